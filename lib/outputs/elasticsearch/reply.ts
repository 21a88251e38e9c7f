import { parseJson } from '../../event/json/index.ts';

const FIRST_ITEM = /^(\{"errors":false,"items":\[)(\{"\w+":\{[^{}]*\}\}),/;

/**
 * Parses a bulk reply. Its items are usually all alike, as `filter_path` leaves out the ids, and then one object
 * stands for them all. Throws `SyntaxError`.
 */
export function parseBulkReply(bytes: Buffer): unknown {
  const text = bytes.toString();
  const [, start, item] = FIRST_ITEM.exec(text) ?? [];
  if (start === undefined || item === undefined) return parseJson(text);
  const others = Math.floor((text.length - start.length - item.length) / (item.length + 1));
  if (text !== `${start}${`${item},`.repeat(others)}${item}]}`) return parseJson(text);
  return { errors: false, items: new Array(others + 1).fill(parseJson(item)) };
}
