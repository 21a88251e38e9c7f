import { mapText, type TextReader } from './text-reader.ts';

const QUOTE = 34;
const BACKSLASH = 92;

/** Where a scan of JSON text has got to. It finds the ends of values, and checks nothing. */
export type Nesting = { depth: number; inString: boolean; isEscaped: boolean };

export function startNesting(): Nesting {
  return { depth: 0, inString: false, isEscaped: false };
}

/** Takes the next character. False if that is part of a string. */
export function advance(at: Nesting, code: number): boolean {
  if (at.inString) {
    if (at.isEscaped) at.isEscaped = false;
    else if (code === BACKSLASH) at.isEscaped = true;
    else if (code === QUOTE) at.inString = false;
    return false;
  }
  if (code === QUOTE) at.inString = true;
  else if (code === 123 || code === 91) at.depth++;
  else if ((code === 125 || code === 93) && at.depth > 0) at.depth--;
  return !at.inString;
}

const ADJOINING = /\}[ \t\r]*\{/;

/** Puts a line end between objects that follow each other on one line, as Firehose writes them. */
export function partingObjects(reader: TextReader): TextReader {
  let at = startNesting();
  /** What the line has held so far. Only one of nothing but objects is parted. */
  let line: 'nothing' | 'objects' | 'other' = 'nothing';

  function scan(text: string): string {
    let parted = '';
    let start = 0;
    for (let i = 0; i < text.length; i++) {
      const character = text[i] as string;
      if (character === '\n') [at, line] = [startNesting(), 'nothing'];
      if (line === 'other' || (at.depth === 0 && ' \t\r\n\uFEFF'.includes(character))) continue;
      if (at.depth === 0) {
        if (character === '{' && line === 'objects') [parted, start] = [`${parted}${text.slice(start, i)}\n`, i];
        line = character === '{' ? 'objects' : 'other';
      }
      advance(at, text.charCodeAt(i));
    }
    return parted + text.slice(start);
  }

  function part(text: string): string {
    const [first, last] = [text.indexOf('\n'), text.lastIndexOf('\n')];
    if (first === last) return scan(text);
    // Most text has whole lines with nothing to part, which a search shows far sooner than a scan.
    const middle = text.slice(first, last);
    return scan(text.slice(0, first)) + (ADJOINING.test(middle) ? scan(middle) : middle) + scan(text.slice(last));
  }

  return mapText(reader, part);
}
