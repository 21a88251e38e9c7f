import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { defineFilter } from '../../../lib/plugin/filter.ts';
import { eventsFrom, runFilters } from '../../support/pipeline.ts';
import { RETRY, rig, upTo } from '../rig.ts';

const SPLIT = 'split { field => "r" target => "n" }';
const TWO = 'output { sink { to => "a" } sink { to => "b" } }';
/** Five parts of such an event fill a piece. */
const large = (r, more = {}) => ({ r, text: 'x'.repeat(450_000), ...more });
const tens = (from) => upTo(10).map((n) => from + n);

test('what is multiplied is written in pieces, and in full ones again once it has shrunk', async () => {
  const it = await rig(`filter { ${SPLIT} } output { sink { to => "a" } }`);
  await it.send(eventsFrom([large(upTo(12))]));
  await it.drain();
  expect([it.batches.splice(0), it.got()]).toEqual([[5, 5, 2], upTo(12)]);
  expect(it.counters()).toMatchObject({ filtered: 12, out: 12 });

  const looked = new Set();
  it.probe = (_event, _run, events) => void looked.add(events);
  await it.edit(
    `filter { ${SPLIT} mutate { remove_field => "text" } if [n] { probe {} } } output { sink { to => "a" } }`,
  );
  await it.send(eventsFrom([large(upTo(12))]));
  await it.drain();
  expect([it.batches, looked.size]).toEqual([[12], 1]);
});

test('pieces from the arms of conditions keep their order', async () => {
  const { out } = await runFilters(
    `if [k] == 1 { ${SPLIT} } else if [k] == 2 { if [r] { ${SPLIT} } } if [n] == 23 { drop {} }`,
    [
      large(tens(0), { k: 2 }),
      { n: 10 },
      large(tens(11), { k: 1 }),
      large(tens(21), { k: 2 }),
      { n: 31 },
      large(tens(32), { k: 1 }),
    ],
  );
  expect(out.map(({ n }) => n)).toEqual(upTo(42).filter((n) => n !== 23));
});

test('a piece that fails at one output is not written again to another', async () => {
  const it = await rig(`filter { ${SPLIT} } ${TWO}`);
  it.answer = (n, to) => (n === 7 && to === 'b' && it.queue.now === 0 ? RETRY : undefined);
  await it.send(eventsFrom([large(upTo(12))]));
  await it.drain();
  expect([it.got('a'), new Set(it.got('b'))]).toEqual([upTo(12), new Set(upTo(12))]);
});

test('in order, no piece overtakes one that has to wait, at an output or in a filter', async () => {
  const it = await rig(`filter { ${SPLIT} probe {} } output { sink { to => "a" } }`, { ordered: true });
  it.answer = (n) => (n === 4 ? RETRY : undefined);
  await it.send(eventsFrom([large(upTo(12))]));
  await it.invoke();
  expect(it.got()).toEqual(upTo(4));
  it.written = {};
  it.answer = () => undefined;
  it.probe = (event, run) => void (event.fields.n === 5 && run.retry(event, 'down'));
  await it.invoke();
  expect([it.got(), it.queue.messages.length]).toEqual([upTo(5), 1]);
});

test('the deadline stops the pieces, and the event goes back', async () => {
  const it = await rig(`filter { ${SPLIT} } output { sink { to => "a" } }`);
  it.answer = (n) => (n === 4 && it.queue.now === 0 ? it.deadline.abort() : undefined);
  await it.send(eventsFrom([large(upTo(100))]));
  expect([await it.invoke(), it.counters().filtered]).toEqual([['m0'], 5]);
  await it.drain();
  expect(it.got().slice(5)).toEqual(upTo(100));
});

test('a generator that throws part of the way dead-letters what it was given', async () => {
  function* batch([event]) {
    for (const n of upTo(7)) yield event.derive(String(n));
    throw new Error('no more');
  }
  const mine = defineFilter({ name: 'mine', summary: '', options: {}, create: () => ({ batch }) });
  const { undelivered } = await runFilters('mine {}', [large([])], { plugins: [mine] });
  expect(undelivered).toMatchObject([{ status: 'dead-letter', reason: 'no more', event: { id: 'e0' } }]);
});

test('thousands of copies of a large event fit in a small heap', { timeout: 300_000 }, async () => {
  const script = fileURLToPath(new URL('multiply.ts', import.meta.url));
  const { stdout } = await promisify(execFile)(process.execPath, ['--max-old-space-size=96', script]);
  expect(JSON.parse(stdout)).toEqual({
    removed: [10_000, 0],
    nested: [10_000, 0],
    kept: [1500, 1500 * 1500],
    cloned: [1501, 1501 * 1500],
    own: [1500, 1500 * 1500],
  });
});

test('an event of a megabyte or more is not kept at hand for tail', async () => {
  const it = await rig();
  for (const [n, length] of [1_100_000, 10].entries()) {
    await it.send(eventsFrom([{ n, text: 'x'.repeat(length) }]));
    await it.drain();
  }
  const samples = it.options.meter.drain().offers.map((offer) => JSON.parse(offer().before).n);
  expect([it.got(), samples]).toEqual([[0, 1], [1]]);
});
