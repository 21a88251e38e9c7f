// Parsing an event and writing it again is over a third of the work of a pipeline that only copies.
import { DeferredEvent } from '../../event/deferred.ts';
import type { Event } from '../../event/event.ts';
import { isFields } from '../../event/value.ts';
import { decodeRecord } from './record.ts';

const START = /^\{"id":"([\w./-]+)","fields":(?=\{)/;
const METADATA = ',"metadata":';
/**
 * What parsing could change, wherever it stands: a record's other members, an escape that may be half a surrogate
 * pair, and a time that is not written as a `Timestamp` writes it.
 */
const UNUSUAL = /\\u|"(?:times"|earlier"|@timestamp"(?!:"\d{4}-\d\d-\d\dT(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3}Z"))/;

/** As `decodeRecord`, but the fields of a usual record stay text until they are read. */
export function deferRecord(line: string): Event {
  const [start, id] = START.exec(line) ?? [];
  if (start === undefined || id === undefined || !line.endsWith('}}') || UNUSUAL.test(line)) return decodeRecord(line);
  const at = line.indexOf(METADATA);
  const metadata = at < 0 ? {} : wholeValue(line.slice(at + METADATA.length, -1));
  if (!isFields(metadata)) return decodeRecord(line);
  return new DeferredEvent(id, line.slice(start.length, at), () => decodeRecord(line).fields, metadata);
}

/** Undefined if more follows the value: then it was a field of that name, and not the record's last member. */
function wholeValue(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
