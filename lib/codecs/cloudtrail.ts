import { stringifyJson } from '../event/json/index.ts';
import { type Fields, isFields } from '../event/value.ts';
import { type Decoder, defineReadingCodec } from '../plugin/codec.ts';
import { charsetOption } from './shared/charset.ts';
import { failureKeeper } from './shared/failure.ts';
import { MAX_LINE_LENGTH, type Parser, textReaders } from './shared/framing.ts';
import { jsonParsers } from './shared/json-events.ts';
import { advance, startNesting } from './shared/json-nesting.ts';
import type { TextReader } from './shared/text-reader.ts';

/** How far before a list its key is looked for. */
const KEY_ROOM = 100;

export default defineReadingCodec({
  name: 'cloudtrail',
  summary: "One event for each record of CloudTrail's log files. For inputs only.",
  details:
    '`eventTime` becomes `@timestamp`, and `[requestParameters][disableApiTermination]` is always made an object. A digest file gives no event. Other text with no record, JSON or not, is kept in `message` and tagged `_jsonparsefailure`.',
  example: 'cloudtrail { charset => "UTF-8" }',
  options: { charset: charsetOption },
  differences: [
    {
      logstash: 'A record that comes alone, as in CloudWatch Logs, is dropped',
      here: 'An object with an `eventTime` is an event',
    },
    { logstash: 'Other JSON with no `Records` is dropped', here: 'It is kept and tagged, unless it is a digest file' },
    { logstash: 'A damaged file raises an error', here: 'Its whole records are read, and the rest is kept and tagged' },
  ],
  async create({ charset }, context) {
    const open = await textReaders(charset, context);
    const parse = jsonParsers(undefined, context)(false);
    const fail = failureKeeper('_jsonparsefailure', context);
    let hasWarned = false;

    const parseRecord: Parser = (text, events) => {
      const from = events.length;
      parse(text, events);
      for (let i = from; i < events.length; i++) reshape(events[i] as Fields);
    };
    const parseRest: Parser = (text, events) => {
      const found: Fields[] = [];
      parse(text, found);
      for (const data of found) {
        const isFailure = data.message === text;
        if (isFailure || data.eventTime !== undefined) events.push(reshape(data));
        else if (data.Records !== undefined) {
          // Those that `recordDecoder` did not take out, as when files are joined in an array.
          for (const record of [data.Records ?? []].flat()) parseRecord(stringifyJson(record), events);
        } else if (data.digestStartTime === undefined) {
          events.push(fail(stringifyJson(data), 'is JSON with no Records and no eventTime'));
        } else if (!hasWarned) {
          hasWarned = true;
          context.log.warn('Some input is a digest file of CloudTrail. It has no Records, and gives no event.');
        }
      }
    };
    return { decoder: () => recordDecoder(open(), parseRecord, parseRest) };
  },
});

function reshape(record: Fields): Fields {
  const { eventTime, requestParameters: parameters } = record;
  if (eventTime !== undefined) {
    record['@timestamp'] = eventTime;
    delete record.eventTime;
  }
  // Some calls give a boolean and others an object, and one index cannot map both.
  if (isFields(parameters) && parameters.disableApiTermination !== undefined) {
    const value = parameters.disableApiTermination;
    if (!isFields(value)) parameters.disableApiTermination = { value };
  }
  return record;
}

/** Gives each item of `Records` as it completes, so a file of any size fits. `parseRest` gets each file without them. */
function recordDecoder(reader: TextReader, parseRecord: Parser, parseRest: Parser): Decoder {
  const at = startNesting();
  let pending = '';
  /** The file up to its records, while those are being read. */
  let head: string | undefined;

  function read(text: string): Fields[] {
    const events: Fields[] = [];
    let start = 0;
    const take = (end: number): string => {
      const taken = pending + text.slice(start, end);
      pending = '';
      start = end;
      return taken.replace(/^\uFEFF/, '');
    };
    for (let i = 0; i < text.length; i++) {
      if (pending.length + i - start >= MAX_LINE_LENGTH) events.push({ message: take(i), tags: ['_linetoolong'] });
      if (!advance(at, text.charCodeAt(i))) continue;
      const character = text[i];
      if (head !== undefined) {
        if (at.depth > 2 || (at.depth === 2 && character !== ',')) continue;
        parseRecord(take(i), events);
        if (at.depth === 2) start++;
        else [pending, head] = [head, undefined];
      } else if (at.depth === 0 && (character === '}' || character === '\n')) {
        parseRest(take(i + 1).replace(/\r?\n$/, ''), events);
      } else if (at.depth === 2 && character === '[') {
        const before = pending.slice(-KEY_ROOM) + text.slice(Math.max(start, i - KEY_ROOM), i);
        if (/"Records"\s*:\s*$/.test(before.slice(-KEY_ROOM))) head = take(i + 1);
      }
    }
    pending += text.slice(start);
    return events;
  }

  return {
    push: (bytes) => read(reader.write(bytes)),
    end() {
      const events = read(reader.end());
      parseRest((head ?? '') + pending.replace(/^\uFEFF/, ''), events);
      return events;
    },
  };
}
