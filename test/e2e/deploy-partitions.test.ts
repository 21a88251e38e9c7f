import { expect, test } from 'vitest';
import { listCursors } from '../../lib/runtime/poll/report.ts';
import { indexWith, inputText, proxied, range } from '../inputs/elasticsearch/engine.ts';
import { adminClient } from '../stack/index.ts';
import { eventually, serviceFolder } from './deployed.ts';
import { planKills } from './kills.ts';

const FULL_SIZE = process.env.STASHLESS_FULL_SIZE === '1';
const [TOTAL, PAGE, KILLS] = FULL_SIZE ? [100_000, 1000, 4] : [300, 20, 1];
const timeout = FULL_SIZE ? 1_200_000 : 420_000;
const service = serviceFolder();

/** A quarter of the documents share one value. */
const timeOf = (n: number) => new Date(Date.UTC(2020, 0, 1, 0, 0, Math.max(n, TOTAL / 4))).toISOString();

test('partitions are read by other invocations, and each document arrives once through kills', {
  timeout,
}, async () => {
  const documents = range(0, TOTAL).map((n) => ({ n, t: timeOf(n) }));
  const [source, target] = [await indexWith({ t: 'date' }, documents), await indexWith({ t: 'date' })];
  // No page is answered until three partitions are asking.
  const together = Promise.withResolvers<undefined>();
  const proxy = await proxied({ fault: ({ path }) => (path === '/_search' ? together.promise : undefined) });
  const login = (text: string) => text.replace(/password => "[^"]*"/, `password => "\${ES_PASSWORD}"`);
  const reading = inputText(`index => "${source}" tracking_field => "t" size => ${PAGE} partitions => 3`, proxy.url);
  const kills = planKills({ poll: KILLS });
  service.configure({ environment: kills.environment });
  service.write({
    // A killed poll's lease lasts no longer than its invocation could have.
    'stashless.yml': JSON.stringify({ deploy: { poll_timeout: '20s', 'schedules.enabled': false } }),
    'pipelines/orders.conf': `input { ${login(reading)} }
      output { ${login(inputText(`index => "${target}" manage_template => false`))} }`,
  });
  await service.addSecret('ES_PASSWORD', /password => "([^"]*)"/.exec(reading)[1]);
  await service.deploy();
  const polled = service.invoke('orders-poll');
  const report = async () => (await listCursors(service.stores, 'orders'))[0];
  await eventually(async () => expect((await report()).partitions).toEqual({ total: 3, finished: 0, running: 3 }));
  together.resolve(undefined);
  await polled;
  await eventually(async () => expect(kills.left().length).toBeLessThan(KILLS));
  const { partitions } = await report();
  expect(partitions.finished).toBeLessThan(partitions.total);

  await eventually(async () => {
    await service.invoke('orders-poll', { trigger: 'resume' });
    expect(await report()).toMatchObject({ status: 'finished', partitions: undefined, read: TOTAL });
  }, timeout);
  const queue = service.stores.queue({ id: 'orders', ordered: false });
  await eventually(async () => expect(await queue.backlog()).toEqual({ waiting: 0, inFlight: 0 }), timeout);
  expect((await adminClient().sources(target)).map(({ n }) => n).sort((a, b) => a - b)).toEqual(range(0, TOTAL));
  expect(kills.left()).toEqual([]);
});
