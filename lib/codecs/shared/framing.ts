import type { Fields, Value } from '../../event/value.ts';
import type { Decoder } from '../../plugin/codec.ts';
import type { PluginContext } from '../../plugin/index.ts';
import type { OptionDeclaration } from '../../plugin/option.ts';
import { types } from '../../plugin/option-types.ts';
import type { Difference } from '../../text/difference.ts';
import { loadCharset } from './charset.ts';
import { mapText, type TextReader } from './text-reader.ts';

/** In UTF-16 units. A line of this length fits an event twice, as `message` and as `[event][original]`. */
export const MAX_LINE_LENGTH = 15_000_000;

const BYTE_ORDER_MARK = 0xfeff;
const CARRIAGE_RETURN = 13;

export const textDifferences: readonly Difference[] = [
  {
    logstash: 'A byte-order mark and the CR of CRLF stay in the line, and UTF-16 needs `charset`',
    here: 'They are dropped, and UTF-16 is recognised',
  },
  {
    logstash: 'Invalid UTF-8 is written as `\\xE9`, with every quote and backslash of that line escaped',
    here: 'Invalid bytes become U+FFFD, with one warning, so that JSON around them can still be read',
  },
  { logstash: 'With `US-ASCII` or `BINARY`, each byte past 127 becomes U+FFFD', here: 'The text is read as UTF-8' },
  {
    logstash: '`charset` may be any encoding of Ruby',
    here: 'It may be Unicode, ISO 8859, KOI8, or a common Windows, DOS, Macintosh or East Asian one. Another, such as EBCDIC, is refused at load',
  },
  {
    logstash: 'The user-defined characters of Big5, CP950 and Windows-31J go to the private use area',
    here: "Those of Big5 and CP950, and the last 187 of Windows-31J, become U+FFFD or Hong Kong's characters",
  },
  {
    logstash: 'A line may be of any length',
    here: 'Past 15,000,000 characters it is cut into events tagged `_linetoolong`',
  },
];

/** Adds the events that a line or a message holds. */
export type Parser = (text: string, events: Fields[]) => void;

/** What a parser keeps between lines, so that a stream can be resumed. `save` gives a copy. */
export interface ParserMemory {
  save(): Value | undefined;
  restore(saved: Value): void;
}

export const STATELESS: ParserMemory = { save: () => null, restore() {} };

export const delimiterOption = {
  type: types.string,
  default: '\n',
  meaning: 'What ends a line. With the default, a carriage return before it is dropped too.',
} as const satisfies OptionDeclaration<string>;

export function checkDelimiter(delimiter: string, context: PluginContext): void {
  if (delimiter === '') context.refuse('delimiter', 'delimiter cannot be empty', 'Remove it to split at line ends.');
  if (/\\[nrt0]/.test(delimiter)) {
    const advice = 'Set config.support_escapes, or remove the option to split at line ends.';
    context.warn('delimiter', 'delimiter holds a backslash and a letter, not a control character', advice);
  }
}

/** Opens readers that share one warning about bytes that are not text. */
export async function textReaders(charset: string, { log }: PluginContext): Promise<() => TextReader> {
  const open = await loadCharset(charset);
  let hasWarned = false;
  const checked = (text: string): string => {
    if (!hasWarned && (text.includes('\uFFFD') || text.includes('\0\0\0'))) {
      hasWarned = true;
      log.warn(
        `Some input does not look like ${charset} text. Invalid bytes become U+FFFD. If it has another encoding, set the codec's charset.`,
      );
    }
    return text;
  };
  return () => mapText(open(), checked);
}

export function messageDecoder(reader: TextReader, parse: Parser): Decoder {
  let text = '';
  return {
    push(bytes) {
      text += reader.write(bytes);
      return [];
    },
    end() {
      const events: Fields[] = [];
      parse(withoutMark(text + reader.end()), events);
      return events;
    },
  };
}

/** A line past the limit becomes several events, each with a piece of it in `message`. */
export function lineDecoder(reader: TextReader, delimiter: string, parse: Parser, memory?: ParserMemory): Decoder {
  // The unfinished line. Only `tail`, which may be the start of a delimiter, is searched again.
  let pending = '';
  let tail = '';
  let isCut = false;

  function cutPieces(line: string, events: Fields[]): string {
    let rest = line;
    while (rest.length > MAX_LINE_LENGTH) {
      const length = MAX_LINE_LENGTH - ((rest.codePointAt(MAX_LINE_LENGTH - 1) as number) > 0xffff ? 1 : 0);
      events.push({ message: rest.slice(0, length), tags: ['_linetoolong'] });
      rest = rest.slice(length);
      isCut = true;
    }
    return rest;
  }

  function finishLine(whole: string, events: Fields[]): void {
    const hasReturn = delimiter === '\n' && whole.charCodeAt(whole.length - 1) === CARRIAGE_RETURN;
    const line = cutPieces(hasReturn ? whole.slice(0, -1) : whole, events);
    if (isCut) events.push({ message: line, tags: ['_linetoolong'] });
    // Files that were joined each bring a mark.
    else parse(withoutMark(line), events);
    isCut = false;
  }

  function read(text: string): Fields[] {
    const events: Fields[] = [];
    const lines = (tail + text).split(delimiter);
    const rest = lines.pop() as string;
    for (const line of lines) {
      finishLine(pending + line, events);
      pending = '';
    }
    const settled = Math.max(0, rest.length - delimiter.length + 1);
    tail = rest.slice(settled);
    pending += rest.slice(0, settled);
    if (pending.length > MAX_LINE_LENGTH + 1) pending = cutPieces(pending, events);
    return events;
  }

  return {
    push: (bytes) => read(reader.write(bytes)),
    save: () => (pending === '' && tail === '' && !isCut && reader.isAtRest?.() ? memory?.save() : undefined),
    restore(saved) {
      reader.resume?.();
      memory?.restore(saved);
    },
    end() {
      const events = read(reader.end());
      if (withoutMark(pending + tail) !== '') finishLine(pending + tail, events);
      return events;
    },
  };
}

function withoutMark(text: string): string {
  return text.charCodeAt(0) === BYTE_ORDER_MARK ? text.slice(1) : text;
}
