import { isJson } from '../../event/json/index.ts';
import type { Fields } from '../../event/value.ts';
import type { Decoder } from '../../plugin/codec.ts';
import { MAX_LINE_LENGTH, type Parser } from './framing.ts';
import { holdingDecoder } from './holding.ts';
import type { TextReader } from './text-reader.ts';

/** By a value's first line: the lines that end it, and those that may be inside it. */
const SHAPES: Readonly<Record<string, { end: RegExp; inside: RegExp }>> = {
  '{': { end: /^\}\s*(\{\s*)?$/, inside: /^(\s|"|$)/ },
  '[': { end: /^\]\s*(\[\s*)?$/, inside: /^([\s{},]|$)/ },
};

/**
 * Reads a JSON value from each line, or from several if the first holds only its opening bracket, as it does when JSON
 * is indented. If those turn out not to be one value, each is read by itself, so a stray bracket swallows nothing.
 */
export function indentedJsonDecoder(reader: TextReader, parse: Parser): Decoder {
  const held = { lines: [] as string[], length: 0 };

  function release(events: Fields[], isClosed = false): void {
    const lines = held.lines.splice(0);
    held.length = 0;
    const whole = lines.join('\n');
    for (const text of isClosed && isJson(whole) ? [whole] : lines) parse(text, events);
  }

  function take(line: string, events: Fields[]): void {
    const shape = held.lines.length > 0 ? SHAPES[held.lines[0] as string] : undefined;
    if (shape === undefined) {
      if (line.length < 10 && /^[{[]\s*$/.test(line)) held.lines.push(line.trimEnd());
      else parse(line, events);
    } else if (shape.end.test(line)) {
      held.lines.push(line.slice(0, 1));
      release(events, true);
      // Values that were joined with no line end share this line.
      if (line.trimEnd().length > 1) take(line.slice(1).trim(), events);
    } else if (shape.inside.test(line) && held.length + line.length < MAX_LINE_LENGTH) {
      held.lines.push(line);
      held.length += line.length + 1;
    } else {
      release(events);
      take(line, events);
    }
  }

  return holdingDecoder(reader, '\n', held, take, release);
}
