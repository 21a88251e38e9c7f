import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { createSite, timeOf, upTo } from './site.ts';

const place = fc.nat(40);
const step = fc.oneof(
  fc.record({ does: fc.constant('add'), count: fc.integer({ min: 1, max: 12 }) }),
  fc.record({ does: fc.constant('poll'), crashAt: fc.constantFrom(1, 2, Infinity) }),
  {
    weight: 2,
    arbitrary: fc.record({ does: fc.constant('deliver'), crashes: fc.boolean(), max: fc.constantFrom(1, 10) }),
  },
  { weight: 2, arbitrary: fc.record({ does: fc.constant('roll over') }) },
  fc.record({ does: fc.constantFrom('delete', 'fill gaps', 'replay', 'ingest again'), at: place }),
  fc.record({ does: fc.constantFrom('delete', 'fill gaps', 'replay'), at: place }),
);

/** Only the newest three indices are asked for what is not searchable yet. Real rollovers leave the others time to refresh. */
async function rollOver(site) {
  const { status } = await site.rollOver();
  if (status !== 200) return;
  const [{ backing_indices: indices }] = (await site.admin.get(`/_resolve/index/${site.target}`)).data_streams;
  for (const name of indices.toSorted().slice(0, -3)) await site.admin.refresh(name);
}

test('no sequence of commands, rollovers and crashes loses a document, or doubles one unasked', async () => {
  const property = fc.asyncProperty(fc.array(step, { minLength: 14, maxLength: 20 }), async (steps) => {
    const site = await createSite();
    /** How many more copies of each document were asked for. */
    const asked = [];
    const deleted = new Set();
    let generation = 1;
    await site.add(10);
    await site.poll();

    for (const it of steps) {
      const n = it.at % site.size;
      if (it.does === 'add') await site.add(it.count);
      else if (it.does === 'poll') await site.poll(it.crashAt);
      else if (it.does === 'deliver') await site.deliver(it);
      else if (it.does === 'roll over') await rollOver(site);
      else if (it.does === 'replay') await site.replay({ from: timeOf(n), until: timeOf(n + 9) });
      else if (it.does === 'delete') {
        deleted.add(n);
        await site.remove(n);
      } else {
        // The command skips nothing here, and does not fill gaps while an earlier generation may be queued.
        const { range } = (await site.tasks.run('poll', 'planRange', {}))[0];
        if (timeOf(n) > range.until.value) continue;
        if (it.does === 'fill gaps' && generation > 1) await site.drain();
        await site.rewind(timeOf(n), it.does === 'ingest again');
        if (it.does === 'fill gaps') continue;
        generation++;
        for (const later of upTo(site.size - n, n)) asked[later] = (asked[later] ?? 0) + 1;
      }
    }

    await site.run();
    const before = await site.copies();
    expect(upTo(site.size).filter((n) => before[n] === 0 && !deleted.has(n))).toEqual([]);
    expect(upTo(site.size).filter((n) => before[n] > 1 + (asked[n] ?? 0))).toEqual([]);
    expect((await site.verify()).inputs[0].totals).toMatchObject({
      read: site.size,
      missing: before.filter((it) => it === 0).length,
      doubled: before.filter((it) => it > 1).length,
    });
    await site.replay();
    expect(await site.copies()).toEqual(before.map((it) => it || 1));
  });
  await fc.assert(property, {
    seed: 1906,
    numRuns: process.env.STASHLESS_FULL_SIZE === '1' ? 40 : 4,
    endOnFailure: true,
  });
}, 600_000);
