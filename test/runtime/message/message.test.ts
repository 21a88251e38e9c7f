import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Event } from '../../../lib/event/event.ts';
import { stringifyJson } from '../../../lib/event/json/index.ts';
import { ExactNumber, float, integer } from '../../../lib/event/number.ts';
import { Timestamp } from '../../../lib/event/timestamp.ts';
import { valuesEqual } from '../../../lib/event/value.ts';
import { MAX_EVENT_BYTES, MAX_EVENT_DEPTH, MESSAGE_TARGET_BYTES } from '../../../lib/runtime/limits.ts';
import { decodeBase85, encodeBase85 } from '../../../lib/runtime/message/base85.ts';
import { compress, decompress, writeBody } from '../../../lib/runtime/message/format.ts';
import { createProcessor } from '../../../lib/runtime/process/index.ts';
import { eventsFrom, load } from '../../support/pipeline.ts';
import { numbered, rig, upTo } from '../rig.ts';

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const nested = (depth) => `{"n":0,"deep":${'['.repeat(depth - 1)}1.0${']'.repeat(depth - 1)}}`;

async function receive(...bodies) {
  const it = await rig();
  it.files.set('payloads/main/p1', fixture('payload-v1.br'));
  await it.queue.send(bodies.map((body) => ({ body })));
  expect(await it.invoke()).toEqual([]);
  return it;
}

test('any value arrives as it left, with its type', async () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('\ud800', '\uffff\n', '2026-01-01T00:00:00.000Z'),
  );
  const key = fc.oneof(text, fc.constantFrom('__proto__', 'constructor', '0', 'times', 'length'));
  const { fields } = fc.letrec((tie) => ({
    fields: fc.array(fc.tuple(key, tie('value')), { maxLength: 5 }).map(Object.fromEntries),
    value: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(null, false, 0, '', new ExactNumber('1.0')),
      text,
      fc.bigInt().map(integer),
      fc.double({ noNaN: true, noDefaultInfinity: true }).map(float),
      fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n }).map(Timestamp.fromNanos),
      fc.array(tie('value'), { maxLength: 4 }),
      tie('fields'),
    ),
  }));
  const it = await rig();
  const property = fc.property(text, fields, fields, async (id, data, metadata) => {
    await it.send([new Event(id, data, metadata)]);
    expect(it.queue.messages[0].body).toMatch(/^[\n -~]+$/);
    await it.drain();
    const arrived = it.written.a.pop();
    expect([arrived.id, stringifyJson(arrived.fields)]).toEqual([id, stringifyJson(data)]);
    expect(valuesEqual(arrived.fields, data) && valuesEqual(arrived.metadata, metadata)).toBe(true);
  });
  await fc.assert(property, { seed: 3, numRuns: 300 });
});

test('messages of the widest characters stay whole and apart, whatever was compressed before or after', () => {
  const lengths = [10, MESSAGE_TARGET_BYTES, MESSAGE_TARGET_BYTES + 5000, 1];
  const contents = lengths.map((length, n) => ({ envelope: {}, records: ['東京大阪'[n].repeat(length), '😀'] }));
  expect(contents.map(compress).map(({ header, data }) => decompress(header, data))).toEqual(contents);
});

test('base 85 carries any bytes', async () => {
  const property = fc.property(fc.uint8Array(), (bytes) => {
    expect(decodeBase85(encodeBase85(bytes)).subarray(0, bytes.length)).toEqual(bytes);
  });
  await fc.assert(property, { seed: 3, examples: [[new Uint8Array(8).fill(255)]] });
});

test.each(['inline-v1.txt', 'pointer-v1.txt'])('%s is read', async (name) => {
  const [first, second] = (await receive(String(fixture(name)))).written.a;
  expect(first.fields).toStrictEqual({
    '@timestamp': Timestamp.parse('2026-12-01T10:00:00.123456789Z'),
    big: new ExactNumber('9007199254740993'),
    one: new ExactNumber('1.0'),
    paid: [Timestamp.parse('2026-12-01T11:00:00Z')],
    text: '2026-12-01T11:00:00.000Z',
  });
  expect(first).toMatchObject({ id: 'first', metadata: { key: 'é' }, origin: { provenance: { indices: ['orders'] } } });
  expect(second).toMatchObject({ id: 'second', fields: { n: 2 } });
});

test('gaps-v2.txt is read, and only such a message has version 2', async () => {
  const it = await receive(String(fixture('gaps-v2.txt')));
  expect(it.written.a).toMatchObject([
    { id: 'now', fields: { n: 1 }, origin: { resent: 'gaps', earlier: ['before'] } },
  ]);
  for (const resent of [undefined, 'retry', 'gaps']) await it.send(it.written.a, undefined, undefined, resent);
  expect(it.queue.messages.map(({ body }) => body.split(':')[1])).toEqual(['1', '1', '2']);
});

describe('sizes', () => {
  const noisy = (sizes) => eventsFrom(sizes.map((size, n) => ({ n, noise: randomBytes(size).toString('base64') })));

  test('events that do not compress are packed within what SQS takes', async () => {
    const it = await rig();
    await it.send(noisy(upTo(300).map(() => 10_000)));
    expect(it.queue.messages.map(({ body }) => body.length < 2 ** 20)).toEqual(upTo(6).map(() => true));
    expect(it.files.size).toBe(0);
    await it.drain();
    expect(it.got()).toEqual(upTo(300));
  });

  test('an event too large for a message goes through the object store, also when redelivered', async () => {
    const it = await rig();
    const events = noisy([10, 900_000, 10]);
    await it.send(events);
    const pointer = it.queue.messages[1];
    expect([pointer.body.length < 200, it.files.size]).toEqual([true, 1]);
    await it.drain();
    await it.queue.send([pointer]);
    await it.drain();
    expect(it.got()).toEqual([0, 1, 2, 1]);
    expect(it.written.a[3].fields.noise).toBe(events[1].fields.noise);
  });

  test('an event at the nesting limit is delivered', async () => {
    const it = await rig();
    await it.send(eventsFrom([nested(MAX_EVENT_DEPTH)]));
    await it.drain();
    expect(it.got()).toEqual([0]);
  });

  test.each([
    ['event_too_deep', () => nested(MAX_EVENT_DEPTH + 1)],
    ['event_too_deep', () => nested(50_000)],
    ['event_too_large', () => `{"text":"${'é'.repeat(MAX_EVENT_BYTES / 2)}"}`],
  ])('%s is dead-lettered whole, and not redriven', async (code, json) => {
    const it = await rig();
    await it.send(eventsFrom([json(), { n: 1 }]));
    await it.drain();
    const [letter] = await it.letters();
    expect([it.got(), letter.code, letter.lines[0].includes(json().slice(0, -1))]).toEqual([[1], code, true]);
    expect(await it.redrive()).toMatchObject({
      letters: 0,
      kept: [{ why: `${letter.reason} To deliver this one, cut it down with --filter.` }],
    });
  });

  test('nothing is sent for no events', async () => {
    const it = await rig();
    await it.send(numbered(0));
    expect(it.calls).toEqual([]);
  });
});

describe('messages that cannot be read', () => {
  const good = String(fixture('inline-v1.txt'));
  const bomb = compress({ envelope: {}, records: [' '.repeat(1_000_000)] });

  test.each([
    ['unknown_version', good.replace('stashless:1', 'stashless:3')],
    ['corrupt_message', good.slice(0, -10)],
    ['corrupt_message', `${good.slice(0, -20)}00000${good.slice(-15)}`],
    ['corrupt_message', good.slice(0, 25)],
    ['corrupt_message', writeBody({ ...bomb.header, bytes: 100 }, bomb.data)],
    ['corrupt_message', writeBody({ ...bomb.header, payload: '../other/p1' })],
    ['message_too_large', writeBody({ ...bomb.header, bytes: 2 ** 32 }, bomb.data)],
    ['missing_payload', writeBody({ ...bomb.header, payload: 'p2' })],
    ['not_json', 'GET /index.html'],
    ['not_json', '{"n":1}\n{"n":'],
    ['not_json', '[1]'],
    ['not_json', ' '],
  ])('%s is kept as it arrived', async (code, body) => {
    const it = await receive(body, '{"n":7}');
    const letters = await it.letters();
    expect(letters).toMatchObject([{ code, holds: 'message', lines: [JSON.stringify(body)] }]);
    expect(it.got()).toEqual([7]);
  });

  test('so is one that its queue found damaged, though it would parse', async () => {
    const it = await rig();
    await it.queue.send([{ body: '{"n":1}', damaged: true }]);
    await it.drain();
    expect([it.got(), await it.letters()]).toMatchObject([[], [{ code: 'corrupt_message', holds: 'message' }]]);
  });

  test("so is one that the user's input cannot decode, which no retry would mend", async () => {
    const it = await rig();
    const { pipeline } = await load('input { sqs { queue => "orders" } } output { stdout {} }');
    await it.queue.send([{ body: '{}' }]);
    const decorate = () => {
      throw new RangeError('Invalid string length');
    };
    const from = { input: { ...pipeline.inputs[0], decorate }, queue: it.stores.queue() };
    const { signal } = it.deadline;
    const failed = await createProcessor(it.options)({ pipeline, messages: it.queue.messages, signal, from });
    expect([failed, await it.letters()]).toMatchObject([[], [{ code: 'undecodable', holds: 'message' }]]);
  });

  test('a damaged record does not take the others with it', async () => {
    const { header, data } = compress({ envelope: {}, records: ['{"id":', '{"id":"x","fields":{"n":1}}'] });
    const it = await receive(writeBody(header, data));
    expect([it.got(), it.counters().dead_letters]).toEqual([[1], 1]);
  });

  test('a payload store that is down is an outage', async () => {
    const it = await rig();
    it.broken.add('objects.get');
    await it.queue.send([{ body: String(fixture('pointer-v1.txt')) }]);
    expect([await it.invoke(), it.files.size]).toEqual([['m0'], 0]);
  });
});

describe("another producer's JSON", () => {
  test('is an object, an array of them, or one on each line', async () => {
    const it = await receive('\ufeff{\n "n": 0\n}', '[{"n":1},{"n":1}]', '{"n":2}\r\n\r\n{"n":9007199254740993}\r\n');
    expect(it.got().map(String)).toEqual(['0', '1', '1', '2', '9007199254740993']);
    expect(new Set(it.written.a.map(({ id }) => id)).size).toBe(5);
  });

  test('has the same identity and time on every delivery', async () => {
    const it = await rig();
    await it.queue.send([{ body: '{"n":1}' }]);
    const message = { ...it.queue.messages[0], sentAt: Date.now() - 60_000 };
    for (const _ of upTo(2)) {
      it.queue.messages = [{ ...message }];
      await it.drain();
    }
    // Frozen: a change would duplicate whatever is redelivered across an upgrade.
    expect(it.written.a.map(({ id, timestamp }) => [id, timestamp.epochMillis])).toEqual(
      upTo(2).map(() => ['0pVMSM86H8zsWd-TASlxowNJ', message.sentAt]),
    );
  });

  test('is held to the same limits', async () => {
    const it = await receive(`${nested(5000)}\n{"n":1}`);
    expect([it.got(), await it.letters()]).toMatchObject([[1], [{ code: 'event_too_deep' }]]);
  });
});
