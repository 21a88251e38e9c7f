import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { DeferredEvent } from '../../../lib/event/deferred.ts';
import { Event } from '../../../lib/event/event.ts';
import { parseJson } from '../../../lib/event/json/index.ts';
import { Timestamp } from '../../../lib/event/timestamp.ts';
import { parsePage } from '../../../lib/inputs/elasticsearch/dsl/page.ts';
import { toJson } from '../../../lib/outputs/elasticsearch/operation.ts';
import { deferRecord } from '../../../lib/runtime/message/defer.ts';
import { decodeRecord, encodeRecord } from '../../../lib/runtime/message/record.ts';
import { json } from '../../support/json.ts';

const TIMES = [
  '00:00:00.120Z',
  '00:00:00.120000Z',
  '00:00:00Z',
  '02:00:00.000+02:00',
  '24:00:00.000Z',
  '23:59:60.000Z',
];
const NAMES = ['@timestamp', '\\u0040timestamp', 'metadata', 'times', 'earlier', 'fields', '1', '__proto__', 'a', 'b'];
const VALUES = ['{}', '{"a":1,"metadata":{}}', '",\\"metadata\\":{}"', '"\\ud800"', '"\\uD800"', '"é\\/"', '-0', '1.0'];

/** A record as a poll writes it, with the document's own text. */
function recordOf(source, metadata) {
  const document = parsePage(Buffer.from(`{"hits":{"hits":[{"_source":${source}}]}}`)).hits.hits[0]._source;
  const event = document.toEvent('a-b_c/1', metadata) ?? new Event('a"b', parseJson(source), metadata);
  return encodeRecord(event).line;
}

test('a deferred event is written as its parsed one would be, and has the same fields when they are read', async () => {
  const times = fc.constantFrom(...TIMES.map((it) => `"2026-01-01T${it}"`));
  const value = fc.oneof(times, fc.constantFrom(...VALUES), fc.constantFrom('1', '"x"', '[true]'), json);
  const member = fc.tuple(fc.constantFrom(...NAMES), fc.constantFrom('', '', '', ' '), value);
  const source = fc
    .uniqueArray(member, { maxLength: 3, selector: ([name]) => JSON.parse(`"${name}"`) })
    .map((all) => `{${all.map(([name, gap, text]) => `"${name}":${gap}${text}`)}}`);
  const metadata = fc.constantFrom({}, {}, { doc: { _id: '}' } }, { a: 1, metadata: {} }, { at: Timestamp.now() });
  let deferred = 0;
  const property = fc.property(source, metadata, (text, data) => {
    const line = recordOf(text, data);
    const [event, expected] = [deferRecord(line), decodeRecord(line)];
    const written = DeferredEvent.jsonOf(event);
    if (written !== undefined) {
      deferred++;
      expect(parseJson(written)).toEqual(parseJson(toJson(expected.fields)));
    }
    expect([event.id, event.metadata, event.fields]).toEqual([expected.id, expected.metadata, expected.fields]);
    expect([DeferredEvent.jsonOf(event), encodeRecord(event).line]).toEqual([undefined, encodeRecord(expected).line]);
  });
  await fc.assert(property, { seed: 11, numRuns: 3000 });
  expect(deferred).toBeGreaterThan(500);
});

test("an event keeps its earlier generations' identities", () => {
  const event = Object.assign(new Event('a', { n: 1 }, { doc: {} }), { origin: { earlier: ['b'] } });
  expect(deferRecord(encodeRecord(event).line).origin).toEqual({ earlier: ['b'] });
});
