import * as fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { cursor } from '../../../lib/inputs/elasticsearch/cursor/index.ts';
import { moveCursor, restartCursor } from '../../../lib/runtime/poll/edit.ts';
import { listRecords, setPaused } from '../../../lib/runtime/poll/record.ts';
import { listCursors } from '../../../lib/runtime/poll/report.ts';
import { adminClient } from '../../stack/index.ts';
import { add, day, delivered, indexWith, LANGUAGES, numbers, paged, proxied, range, reading } from './engine.ts';

const TOTAL = 600;
const TRACKED = 'tracking_field => "t" tracking_lag => 0';
const source = (dayOf = (n: number) => n, shards = 3) =>
  indexWith(
    { t: 'date' },
    range(0, TOTAL).map((n) => ({ n, t: day(dayOf(n)) })),
    { shards },
  );
const storedOf = async ({ stores }) => (await listRecords(stores, 'main'))[0];
const idsOf = ({ events }) => events.map(({ id }) => id).sort();
/** As when deployed: a poll reads one partition at a time. */
const alone = { invite: async () => {} };

describe.each(LANGUAGES)('%s with a cursor', (language) => {
  test.each([
    ['uneven values', (n: number) => (n < 20 ? n * 50 : 1000 + Math.floor(n / 200))],
    ['one value', () => 5],
  ])('%s are shared evenly, and then one cursor tails with no further request', async (_, dayOf) => {
    const index = await source(dayOf);
    const proxy = await proxied();
    const options = `${paged(language, index, 30)} ${TRACKED}`;
    const one = await reading(options, { url: proxy.url });
    const four = await reading(`${options} partitions => 4`, { url: proxy.url });
    const reader = four.pipeline.inputs[0].input;
    const { poll } = reader;
    const shares: number[] = [];
    reader.poll = (run) => {
      if (run.partitionOf === undefined) return poll(run);
      const at = shares.push(0) - 1;
      const send = (events, provenance) => {
        shares[at] += events.length;
        return run.send(events, provenance);
      };
      return poll({ ...run, send });
    };

    const divided = await four.poll();
    expect(divided.outcome).toBe('finished');
    expect(numbers(divided)).toEqual(range(0, TOTAL));
    expect(idsOf(divided)).toEqual(idsOf(await one.drain()));
    expect(shares).toHaveLength(4);
    for (const share of shares) expect(share).toBeGreaterThan(TOTAL / 6);
    const [report] = await listCursors(four.stores, 'main');
    expect(report).toMatchObject({ status: 'finished', read: TOTAL, partitions: undefined });
    expect(Date.parse(report.value)).toBe(Date.parse(day(dayOf(TOTAL - 1))));

    await add(index, [{ n: TOTAL, t: day(dayOf(TOTAL - 1)) }]);
    expect(numbers(await four.poll())).toEqual([TOTAL]);
    await add(index, [{ n: TOTAL + 1, t: day(1500) }]);
    expect(numbers(await four.poll())).toEqual([TOTAL + 1]);
    await one.poll();
    expect((await storedOf(four)).record).toMatchObject({ version: 1, state: { version: 1 } });
    async function requestsOf(poller) {
      proxy.clear();
      await poller.poll();
      return proxy.requests.length;
    }
    expect(await requestsOf(four)).toBe(await requestsOf(one));
    await add(index, [{ n: TOTAL + 2, t: day(1501) }]);
    expect(await requestsOf(four)).toBe(await requestsOf(one));
  });
});

test.each([
  ['DSL with a cursor', (index) => `${paged('dsl', index, 20)} ${TRACKED}`],
  ['ES|QL with a cursor', (index) => `${paged('esql', index, 20)} ${TRACKED}`],
  ['DSL with none', (index) => paged('dsl', index, 20)],
  ['sliced scrolls with none', (index) => `${paged('dsl', index, 10)} slices => 2 search_api => scroll`],
])('%s misses no document that is updated while the number of partitions changes', async (_, options) => {
  // One shard is far ahead of the others, so an update in those lands among numbers that are already read.
  const index = await source((n) => n % 7);
  for (const n of range(TOTAL, TOTAL + 2)) {
    const lines = range(0, 150).flatMap(() => [{ index: { _id: `d${n}`, routing: 'far' } }, { n, t: day(3) }]);
    await adminClient().post(`${index}/_bulk?refresh=true`, `${lines.map((it) => JSON.stringify(it)).join('\n')}\n`);
  }
  const first = await reading(`${options(index)} partitions => 4`);
  const { stores } = first;
  expect((await first.poll({ pages: 8 })).outcome).toBe('unfinished');
  expect((await storedOf(first)).record.version).toBe(2);
  const unread = range(0, TOTAL).filter((n) => !delivered(first.sent).includes(n));
  const updates = unread.filter((n) => n % 3 === 0).flatMap((n) => [{ index: { _id: `d${n}` } }, { n, t: day(n % 7) }]);
  await adminClient().post(`${index}/_bulk?refresh=true`, `${updates.map((it) => JSON.stringify(it)).join('\n')}\n`);
  const second = await reading(`${options(index)} partitions => 2`, { stores });
  await second.poll({ trigger: 'resume', pages: 3 });
  const third = await reading(options(index), { stores });
  await third.drain({ trigger: 'resume' });
  expect(delivered([...first.sent, ...second.sent, ...third.sent])).toEqual(range(0, TOTAL + 2));
  // A large tie on the greatest value is remembered until the cursor has passed it.
  await add(index, [{ n: TOTAL + 2, t: day(7) }]);
  await third.drain();
  expect((await storedOf(first)).record).toMatchObject({ version: 1, state: { version: 1 } });
});

test('ES|QL with no cursor is divided once it is paged', async () => {
  const documents = range(0, 21_000).map((n) => ({ n }));
  const index = await indexWith({}, documents);
  const poller = await reading(`query_type => esql query => "FROM ${index} | WHERE n % 2 == 0" partitions => 3`);
  await poller.poll({ ...alone, pages: 1 });
  expect((await listCursors(poller.stores, 'main'))[0].partitions).toEqual({ total: 3, finished: 1, running: 0 });
  await poller.drain({ trigger: 'resume' });
  expect(numbers({ events: poller.sent })).toEqual(range(0, 10_500).map((n) => 2 * n));
});

test('partitions are reported, paused, held back by the backlog, moved and fenced', async () => {
  const options = `${paged('dsl', await source(undefined, 1), 20)} ${TRACKED} partitions => 4`;
  const poller = await reading(`${options} id => old`);
  const { stores } = poller;
  let invited = 0;
  const invite = async () => void invited++;
  await poller.poll({ invite, pages: 2 });
  expect(invited).toBe(3);
  await poller.poll({ invite, isHelper: true, trigger: 'resume', pages: 1 });
  expect(invited).toBe(3);
  expect((await listCursors(stores, 'main'))[0]).toMatchObject({
    status: 'unfinished',
    partitions: { total: 4, finished: 0, running: 0 },
    progress: { done: poller.sent.length, total: TOTAL },
  });

  const refused = await poller.poll({ invite: () => Promise.reject(new Error('no route')), pages: 1 });
  expect(refused.read).toBeGreaterThan(0);
  expect(poller.runtimeLogs.join()).toContain('Could not start the other partitions');

  await stores.queue({ id: 'main', ordered: false }).send([{ body: 'a' }, { body: 'b' }]);
  const held = await poller.poll({ invite, settings: { 'poll.max_backlog': '1' } });
  expect([held.outcome, held.read, invited]).toEqual(['paused', 0, 3]);

  const pausing = await poller.poll({
    ...alone,
    afterSend: async () => setPaused(stores, await storedOf(poller), true),
  });
  expect(pausing.outcome).toBe('paused');
  expect(pausing.read).toBeLessThan(70);
  expect(await poller.poll({ isHelper: true })).toMatchObject({ outcome: 'paused', read: 0 });
  await setPaused(stores, await storedOf(poller), false);

  const to = { pipeline: 'main', name: '0' };
  let move: Promise<unknown> | undefined;
  const moving = () => (move ??= storedOf(poller).then((from) => moveCursor(stores, from, to)));
  expect((await poller.poll({ afterSend: moving })).outcome).toBe('fenced');
  const moved = await reading(`${options} id => "0"`, { stores });
  let set: Promise<unknown> | undefined;
  const restart = { cursor, value: day(TOTAL - 5), ingestAgain: false };
  const setting = () => (set ??= storedOf(moved).then((known) => restartCursor(stores, known, restart)));
  expect((await storedOf(moved)).record.partitions.all).toHaveLength(4);
  expect((await moved.poll({ afterSend: setting })).outcome).toBe('fenced');
  expect(numbers(await moved.drain())).toEqual(range(TOTAL - 5, TOTAL));
});

test("a partition's failure is not hidden by those that were read beside it", async () => {
  const poller = await reading(`${paged('dsl', await source(undefined, 1), 20)} ${TRACKED} partitions => 4`);
  const report = async () => (await listCursors(poller.stores, 'main'))[0];
  async function afterSend([first]) {
    if (first.fields.n < 100) throw new Error('refused');
    await vi.waitFor(async () => expect((await report()).lastError).toBeDefined(), 30_000);
  }
  await expect(poller.poll({ afterSend })).rejects.toThrow('refused');
  expect(await report()).toMatchObject({ status: 'failed', lastPoll: { outcome: 'failed' } });
  await poller.poll({ pages: 1 });
  expect((await report()).status).toBe('unfinished');
});

test('an edit of a query with no cursor drops its partitions, and the new query is read whole', async () => {
  const index = await source();
  const options = (query: string) => `${paged('dsl', index, 20)} partitions => 2 query => '{ "query": ${query} }'`;
  const before = await reading(options('{ "range": { "n": { "gte": 300 } } }'));
  await before.poll({ ...alone, pages: 10 });
  expect((await listCursors(before.stores, 'main'))[0].partitions.finished).toBe(1);
  const after = await reading(options('{ "match_all": {} }'), { stores: before.stores });
  expect(numbers(await after.drain({ trigger: 'resume' }))).toEqual(range(0, TOTAL));
});

test('a cluster that refuses the cutting is read by one poll', async () => {
  const proxy = await proxied({ fault: ({ text }) => (text.includes('percentiles') ? 400 : undefined) });
  const poller = await reading(`${paged('dsl', await source(), 50)} ${TRACKED} partitions => 4`, { url: proxy.url });
  expect(numbers(await poller.poll())).toEqual(range(0, TOTAL));
  expect(JSON.stringify(poller.logs)).toContain('The read is not divided into partitions');
});

test('whatever the partitions, crashes and new documents, each document is read under one identity', async () => {
  const step = fc.record({
    partitions: fc.integer({ min: 1, max: 5 }),
    pages: fc.integer({ min: 1, max: 6 }),
    crashes: fc.boolean(),
    added: fc.nat(30),
  });
  const steps = fc.array(step, { minLength: 3, maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...LANGUAGES),
      fc.constantFrom(1, 40, TOTAL),
      steps,
      async (language, tie, steps) => {
        const index = await source((n) => Math.floor(n / tie));
        const options = `${paged(language, index, 30)} ${TRACKED}`;
        const last = await reading(options);
        const sent = [];
        let total = TOTAL;
        for (const [at, { partitions, pages, crashes, added }] of steps.entries()) {
          // The first poll always divides the read.
          const reader = await reading(`${options} partitions => ${at === 0 ? 4 : partitions}`, {
            stores: last.stores,
          });
          const afterSend = () => {
            if (crashes && reader.sent.length >= pages * 30) throw new Error('crashed before saving');
          };
          await reader.poll({ pages, afterSend }).catch((error) => expect(error.message).toContain('crashed'));
          sent.push(...reader.sent);
          if (added > 0)
            await add(
              index,
              range(total, total + added).map((n) => ({ n, t: day(Math.floor(n / tie)) })),
            );
          total += added;
        }
        await last.drain();
        await last.drain();
        const byIdentity = new Map([...sent, ...last.sent].map(({ id, fields }) => [id, Number(fields.n)]));
        expect([...byIdentity.values()].sort((a, b) => a - b)).toEqual(range(0, total));
      },
    ),
    { seed: 21, numRuns: process.env.STASHLESS_FULL_SIZE === '1' ? 25 : 5, endOnFailure: true },
  );
});
