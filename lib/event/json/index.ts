// Reads and writes JSON with every value exact.

import { ExactNumber, numberFromJson } from '../number.ts';
import { Timestamp } from '../timestamp.ts';
import type { Fields, Value } from '../value.ts';
import { NUMBER_MARK, stringifyEmbedding } from './embed.ts';

// Passes over strings, punctuation and numbers that a double is sure to print back. The repeats are
// bounded because each one takes room on the regex engine's stack.
const HARMLESS =
  /(?:"[^"\\]*(?:\\.[^"\\]*){0,64}"|[^"\d-]+|(?:0|-?[1-9]\d{0,14}|-?\d{1,9}\.\d{0,5}[1-9])(?![\d.eE])){0,256}/y;
const NUMBER = /(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?)(?![\d.eE]|\s*:)/y;
const QUOTE = 34;
const BACKSLASH = 92;

/** `JSON.parse` that keeps every digit, and the difference between `1` and `1.0`. Throws `SyntaxError`. */
export function parseJson(text: string): Value {
  const { marked, count } = markExactNumbers(text);
  if (marked === text) return JSON.parse(text);
  let value: Value;
  try {
    value = JSON.parse(marked);
  } catch {
    // Throws again, with positions in the caller's text.
    return JSON.parse(text);
  }
  return restoreExactNumbers(value, count);
}

/** `parseJson`, or undefined for text that is not JSON. */
export function parseIfJson(text: string): Value | undefined {
  try {
    return parseJson(text);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** `JSON.stringify` that writes exact numbers as numbers. Use it for anything that may hold event values. */
export function stringifyJson(value: unknown, indent?: number): string {
  return stringifyEmbedding(value, indent);
}

/**
 * `stringifyJson` for an event's fields, or for a `whole` that holds them. The engine starts again, more slowly,
 * at the first value with a `toJSON`.
 */
export function stringifyFields(fields: Fields, whole: object = fields): string {
  const time = fields['@timestamp'];
  if (!(time instanceof Timestamp)) return stringifyJson(whole);
  fields['@timestamp'] = time.toString();
  try {
    return stringifyJson(whole);
  } finally {
    fields['@timestamp'] = time;
  }
}

function markExactNumbers(text: string): { marked: string; count: number } {
  let marked = '';
  let copied = 0;
  let count = 0;
  let at = 0;
  while (at < text.length) {
    HARMLESS.lastIndex = at;
    HARMLESS.test(text);
    if (HARMLESS.lastIndex > at) {
      at = HARMLESS.lastIndex;
    } else if (text.charCodeAt(at) === QUOTE) {
      at = endOfString(text, at);
    } else {
      NUMBER.lastIndex = at;
      const literal = NUMBER.exec(text)?.[1];
      if (literal === undefined) return { marked: text, count: 0 };
      if (numberFromJson(literal) instanceof ExactNumber) {
        marked += `${text.slice(copied, at)}"${NUMBER_MARK}${literal}"`;
        copied = at + literal.length;
        count++;
      } else if (literal === '-0') {
        // An integer has no negative zero.
        marked += `${text.slice(copied, at)} `;
        copied = at + 1;
      }
      at += literal.length;
    }
  }
  return { marked: marked + text.slice(copied), count };
}

function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text.charCodeAt(at) !== QUOTE) at += text.charCodeAt(at) === BACKSLASH ? 2 : 1;
  return at + 1;
}

function restoreExactNumbers(root: Value, count: number): Value {
  const top = [root];
  const pending: object[] = [top];
  let left = count;

  function restored(item: Value): ExactNumber | undefined {
    if (typeof item === 'object' && item !== null) pending.push(item);
    if (typeof item !== 'string' || item[0] !== NUMBER_MARK[0] || !item.startsWith(NUMBER_MARK)) return undefined;
    left--;
    return new ExactNumber(item.slice(NUMBER_MARK.length));
  }

  while (left > 0 && pending.length > 0) {
    const holder = pending.pop() as Value[] | Fields;
    // Apart, because `for…in` over one array slows that loop for every object too.
    if (Array.isArray(holder)) {
      for (let at = 0; at < holder.length; at++) holder[at] = restored(holder[at] as Value) ?? (holder[at] as Value);
    } else {
      for (const key in holder) {
        const number = restored(holder[key] as Value);
        if (number !== undefined) holder[key] = number;
      }
    }
  }
  return top[0] as Value;
}
