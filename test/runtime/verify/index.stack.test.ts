import { describe, expect, test } from 'vitest';
import { defineFilter } from '../../../lib/plugin/filter.ts';
import { defineOutput } from '../../../lib/plugin/output.ts';
import { rewindRisk } from '../../../lib/runtime/verify/rewind.ts';
import { credentials, isBulk, openProxy } from '../../outputs/elasticsearch/support.ts';
import { addUser, currentStack } from '../../stack/index.ts';
import { createSite, timeOf, upTo } from './site.ts';

const once = (count) => Array(count).fill(1);
const isLook = ({ path }) => /_search|_mget|_resolve/.test(path);

async function delivered(count, parts = {}, extra?) {
  const site = await createSite(parts);
  await site.add(count, extra);
  await site.run();
  return site;
}

describe('verify and replay', () => {
  test.each([
    ['DSL on a time', ({ source }) => `index => "${source}" tracking_field => "at" size => 7`, timeOf],
    [
      'DSL on a number with ties',
      ({ source }) => `index => "${source}" tracking_field => "tens" size => 3`,
      (n) => String(n / 10),
    ],
    [
      'ES|QL',
      ({ source }) => `query_type => "esql" query => "FROM ${source} | LIMIT 7" tracking_field => "at"`,
      timeOf,
    ],
  ])('find what is missing, doubled and dropped, and write the missing: %s', async (_, input, valueAt) => {
    const filter = 'if [n] == 4 { drop {} }';
    const site = await delivered(
      30,
      (it) => ({ input: input(it), filter }),
      (n) => ({ tens: Math.floor(n / 10) }),
    );
    await site.remove(0, 10, 20, 29);
    await site.rollOver();
    await site.double(5, 15);
    await site.add(3, () => ({ tens: 3 }));

    expect(await site.counts()).toEqual({ read: 30, present: 23, missing: 4, doubled: 2, dropped: 1 });
    expect(await site.counts({ from: valueAt(20), until: 'now' })).toEqual({ read: 10, present: 8, missing: 2 });
    const range = { from: valueAt(10), until: valueAt(20) };
    expect(await site.counts(range)).toEqual({ read: 10, present: 8, missing: 1, doubled: 1 });
    expect(await site.replay(range)).toMatchObject({ read: 10, present: 9, written: 1 });
    const rest = await site.replay({ from: valueAt(0), until: valueAt(500) });
    expect(rest).toMatchObject({ read: 30, written: 3, notes: [expect.stringContaining('left to its polls')] });
    const expected = upTo(33).map((n) => (n === 4 || n >= 30 ? 0 : n === 5 || n === 15 ? 2 : 1));
    expect(await site.copies()).toEqual(expected);
  });

  test('start where the cursor began, also after a rewind, and refuse a range that cannot be meant', async () => {
    const input = ({ source }) => ({
      input: `index => "${source}" tracking_field => "at" tracking_field_seed => "${timeOf(4)}"`,
    });
    const site = await createSite(input);
    await expect(site.verify()).rejects.toThrow('has read nothing');
    await site.add(10);
    await site.run();
    await site.rewind(timeOf(8));
    await site.run();
    expect(await site.counts()).toEqual({ read: 5, present: 5 });
    expect(await site.counts({ from: timeOf(0), until: 'now' })).toEqual({ read: 10, present: 5, missing: 5 });
    await site.admin.load(site.target, [{ '@timestamp': timeOf(0), n: 0, by: 'Logstash' }]);
    expect(await site.replay({ from: timeOf(0) })).toMatchObject({ written: 0, withheld: 5 });
    expect(await site.counts({ from: 'now-1h' })).toEqual({});
    await expect(site.verify({ from: 'monday' })).rejects.toThrow('takes an ISO 8601 time');
    await expect(site.verify({ from: timeOf(3), until: timeOf(3) })).rejects.toThrow('The range is empty');
    await expect(site.verify({ input: 'out' })).rejects.toThrow('no polled input "out". There is: in.');
    await site.edit({ input: `index => "${site.source}"` });
    await expect(site.verify()).rejects.toThrow('has no cursor');
  });

  test('tell queued and dead-lettered parts of a split event from missing ones', async () => {
    const site = await createSite({ filter: 'split { field => "items" }' });
    await site.add(1, () => ({ items: ['2026-01-01', '2026-01-02'].map((day) => ({ day })), note: 1 }));
    await site.admin.put(`/${site.source}/_mapping`, { dynamic: false });
    await site.run();
    await site.admin.put(`/${site.target}/_mapping`, {
      properties: { items: { properties: { code: { type: 'long' } } } },
    });
    await site.add(1, () => ({ items: [{ code: 1 }, { code: 'x' }] }));
    await site.run();
    await site.remove(1);
    await site.add(2, () => ({ items: [{ code: 1 }] }));
    await site.poll();

    expect(await site.counts()).toEqual({ read: 4, present: 2, missing: 1, deadLettered: 1, queued: 2 });
    // SQS cannot be searched.
    const blind = { ...site.stores, queue: (it) => ({ backlog: () => site.stores.queue(it).backlog() }) };
    const unsure = await site.verify({ stores: blind, queueWaitMillis: 0 });
    expect(unsure.inputs[0].totals).toMatchObject({ missing: 0, queued: 3, deadLettered: 1 });
    expect(unsure.notes).toEqual([expect.stringContaining('may be missing')]);
    expect(await site.replay()).toMatchObject({ written: 1, queued: 2, deadLettered: 1 });
    await site.drain();
    expect(await site.copies()).toEqual([2, 1, 1, 1]);
  });

  test('wait for a queue that cannot be searched', async () => {
    const site = await createSite();
    await site.add(3);
    await site.poll();
    let looks = 0;
    async function backlog() {
      if (++looks === 2) await site.drain();
      return site.stores.queue({ id: 'main' }).backlog();
    }
    expect(await site.counts({ stores: { ...site.stores, queue: () => ({ backlog }) } })).toEqual({
      read: 3,
      present: 3,
    });
  });

  test('verify changes nothing and runs no filter that might, and replay spares other outputs', async () => {
    const seen = { filter: [], output: [] };
    const notify = defineFilter({
      name: 'notify',
      options: {},
      create: () => ({ each: (it) => seen.filter.push(it.fields.n) > 0 }),
    });
    const write = async (events) => events.map((it) => ({ status: 'delivered', at: seen.output.push(it.fields.n) }));
    const other = defineOutput({ name: 'other', options: {}, create: () => ({ write }) });
    const proxy = await openProxy();
    const site = await delivered(6, ({ dataset }) => ({
      filter: 'if [n] >= 3 { notify {} }',
      hosts: proxy.url,
      output: `index => "${dataset}-%{+yyyy.MM.dd}"`,
      more: 'other {}',
      plugins: [notify, other],
    }));
    site.target = `${site.dataset}-*`;
    await site.remove(1, 4);
    await site.edit({});
    proxy.clear();
    Object.assign(seen, { filter: [], output: [] });

    const { inputs, notes } = await site.verify();
    expect(inputs[0].totals).toMatchObject({ present: 4, missing: 1, unknown: 1 });
    expect(inputs[0].doubts).toEqual([expect.stringContaining('The filter notify may change something outside')]);
    expect(notes).toEqual(['The output other cannot say what it holds, and was not checked.']);
    expect(proxy.requests.filter((it) => it.method !== 'GET' && !isLook(it))).toEqual([]);
    expect(seen).toEqual({ filter: [], output: [] });
    expect(await site.replay()).toMatchObject({ written: 2 });
    expect(seen).toEqual({ filter: [4], output: [] });
  });

  test('find a document in the index of the day on which it was first read', async () => {
    const site = await delivered(2, ({ dataset }) => ({ output: `index => "${dataset}-%{+yyyy.MM.dd}"` }));
    site.target = `${site.dataset}-*`;
    const [{ _id, _source }] = await site.hits([0]);
    await site.remove(0);
    await site.admin.put(`/${site.dataset}-2020.01.01/_doc/${_id}?refresh=true`, _source);
    expect(await site.counts()).toEqual({ read: 2, present: 2 });
    await site.rewind(timeOf(0));
    await site.run();
    expect(await site.copies()).toEqual([1, 1]);
  });

  test('cannot know about what was read before the filters changed, or the ids', async () => {
    const site = await delivered(4, { filter: 'if [n] == 1 { drop {} }' });
    await site.edit({ filter: '# The same.\nif [n]==1 {\n drop { }\n}' });
    expect(await site.verify()).toMatchObject({ verdict: 'whole', notes: [] });
    await site.edit({ filter: '' });
    expect(await site.counts()).toEqual({ read: 4, present: 3, unknown: 1 });
    await site.add(3);
    await site.run();
    await site.remove(5);
    const { inputs } = await site.verify();
    expect(inputs[0]).toMatchObject({
      totals: { missing: 1, unknown: 1 },
      doubts: [expect.stringContaining('filters have changed')],
    });
    expect(await site.replay()).toMatchObject({ written: 2, withheld: 0 });

    await site.edit({ output: `id => "renamed" data_stream => true data_stream_dataset => "${site.dataset}"` });
    expect((await site.verify()).verdict).toBe('unsure');
    expect(await site.replay()).toMatchObject({
      written: 0,
      withheld: 7,
      doubts: [expect.stringContaining('other ids')],
    });
    expect(await site.copies()).toEqual(once(7));
    expect(await site.replay({ allowDoubles: true })).toMatchObject({ written: 7 });
  });

  test("go by the user's own ids, in any generation, unless they differ each time", async () => {
    const site = await delivered(3, ({ dataset }) => ({
      filter: 'uuid { target => "key" }',
      output: `index => "${dataset}" document_id => "%{key}" routing => "%{n}"`,
    }));
    site.target = site.dataset;
    await site.rewind(timeOf(3), true);
    await site.run();
    expect(await site.counts()).toEqual({ read: 3, present: 3 });

    let calls = 0;
    const each = (event) => Object.assign(event.fields, { key: `${calls++}` }) !== undefined;
    const counter = defineFilter({ name: 'counter', options: {}, create: () => ({ readsOnly: true, each }) });
    await site.edit({ filter: 'counter {}', plugins: [counter] });
    expect(await site.replay()).toMatchObject({
      written: 0,
      withheld: 3,
      doubts: [expect.stringContaining('each time')],
    });
  });

  test('ids that differ each time are noticed beside an output that holds the event', async () => {
    let calls = 0;
    const each = (event) => Object.assign(event.metadata, { key: `${calls++}` }) !== undefined;
    const counter = defineFilter({ name: 'counter', options: {}, create: () => ({ readsOnly: true, each }) });
    const site = await delivered(2, ({ dataset }) => ({
      filter: 'counter {}',
      plugins: [counter],
      more: `elasticsearch { hosts => "${currentStack().url}" ${credentials()} index => "${dataset}" document_id => "%{[@metadata][key]}" }`,
    }));
    expect(await site.counts()).toEqual({ read: 2, present: 2, unknown: 2 });
    expect(await site.replay()).toMatchObject({ written: 0, withheld: 2 });
  });

  test('a part that is withheld is not written along with the rest of its event', async () => {
    const site = await delivered(1, { filter: 'clone { id => "before" clones => ["first", "copy"] }' });
    for (const { _index, _id, _source } of await site.hits([0])) {
      if (_source.tags === undefined) await site.admin.delete(`/${_index}/_doc/${_id}?refresh=true`);
    }
    await site.edit({ filter: 'mutate { } clone { id => "after" clones => ["copy"] }' });
    expect(await site.replay()).toMatchObject({ written: 1, withheld: 1 });
    expect(await site.copies()).toEqual([3]);
  });

  test('replay can be stopped, or fail, and says where to go on from', async () => {
    const proxy = await openProxy();
    const site = await delivered(20, { hosts: proxy.url });
    await site.remove(1, 9, 18);
    const stop = new AbortController();
    const stopped = await site.replay({ stop: stop.signal, onProgress: () => stop.abort() });
    expect(stopped).toMatchObject({ written: 1, unfinished: { input: 'in' } });

    // As if a second input followed.
    const run = async (...args) => {
      const result = await site.tasks.run(...args);
      return args[1] === 'planRange' ? [...result, { ...result[0], input: 'later' }] : result;
    };
    const { notes } = await site.replay({ stop: stop.signal, tasks: { ...site.tasks, run } });
    expect(notes).toEqual([expect.stringContaining('The input later was not reached')]);

    const failing = new AbortController();
    proxy.fault = (request) => (isBulk(request) ? (failing.abort() ?? 429) : undefined);
    const failed = await site.replay({ from: stopped.unfinished.from, stop: failing.signal });
    expect(failed).toMatchObject({ written: 0, unfinished: { error: expect.stringContaining('429') } });
    proxy.fault = undefined;
    expect(await site.replay({ from: failed.unfinished.from })).toMatchObject({
      written: 2,
      unfinished: undefined,
    });
    expect(await site.copies()).toEqual(once(20));
  });
});

describe('across a rollover', () => {
  test('a first delivery makes no request to look, and a second finds what is not even refreshed', async () => {
    const proxy = await openProxy();
    const site = await delivered(1, { hosts: proxy.url });
    await site.admin.put(`/${site.target}/_settings`, { refresh_interval: -1 });
    await site.add(5);
    await site.poll();
    await site.deliver({ crashes: true });
    expect(proxy.requests.filter(({ path }) => /_search|_mget/.test(path))).toEqual([]);
    await site.rollOver();
    await site.drain();
    expect(await site.copies()).toEqual(once(6));

    proxy.clear();
    await site.add(1);
    await site.run();
    expect(proxy.requests.map(({ path }) => path)).toEqual(['/_bulk']);
  });

  test('a request whose reply was lost is not written again', async () => {
    const proxy = await openProxy();
    const site = await delivered(1, { hosts: proxy.url });
    proxy.fault = async (request, forward) => {
      if (!isBulk(request)) return undefined;
      proxy.fault = undefined;
      await forward();
      await site.rollOver();
      return 504;
    };
    await site.add(3);
    await site.run();
    expect(await site.copies()).toEqual(once(4));
  });

  test('what an overlap reads again is not written again', async () => {
    const site = await delivered(5, ({ source }) => ({
      input: `index => "${source}" tracking_field => "n" tracking_overlap => 3`,
    }));
    await site.rollOver();
    await site.run();
    expect(await site.copies()).toEqual(once(5));
  });

  test('filling gaps finds the parts of an event under an earlier generation', async () => {
    const site = await delivered(6, { filter: 'split { field => "items" }' }, () => ({ items: ['a', 'b'] }));
    await site.rewind(timeOf(5), true);
    await site.run();
    await site.remove(2);
    await site.rollOver();
    await site.rewind(timeOf(0));
    await site.poll();
    expect((await site.deliver())[0].body).toMatch(/^stashless:2:/);
    expect(await site.copies()).toEqual([2, 2, 2, 2, 2, 4]);
    expect(await site.counts()).toEqual({ read: 6, present: 10, doubled: 2 });
  });

  test('a dead letter of an earlier generation is not written after a replay has delivered it', async () => {
    const site = await createSite();
    await site.add(1);
    await site.run();
    await site.admin.put(`/${site.target}/_mapping`, { properties: { code: { type: 'long' } } });
    await site.add(2, (n) => ({ code: n === 1 ? 'x' : undefined }));
    await site.run();
    await site.rewind(timeOf(3), true);
    await site.run();
    await site.rollOver();
    expect(await site.replay()).toMatchObject({ written: 1 });
    await site.rollOver();
    await site.redrive();
    await site.drain();
    expect(await site.copies()).toEqual(once(3));
  });

  test("the user's own ids are created once, and a closed index is not taken for an empty one", async () => {
    const site = await createSite(({ dataset }) => ({
      output: `data_stream => true data_stream_dataset => "${dataset}" document_id => "%{n}"`,
    }));
    await site.add(3);
    await site.poll();
    await site.deliver({ crashes: true });
    await site.rollOver();
    await site.drain();
    expect(await site.copies()).toEqual(once(3));
    await site.admin.post(`/${(await site.hits([0]))[0]._index}/_close`);
    expect(await site.counts()).toEqual({ read: 3, unknown: 3 });
  });

  test('a redelivered create is not left out after the delete before it', async () => {
    const site = await createSite(({ dataset }) => ({
      output: `index => "${dataset}" document_id => "a" action => "%{does}"`,
    }));
    site.target = site.dataset;
    await site.add(3, (n) => ({ does: n === 1 ? 'delete' : 'create' }));
    await site.poll();
    await site.deliver({ crashes: true });
    await site.drain();
    expect(await site.copies()).toEqual([0, 0, 1]);
  });

  test('a role that may not read keeps writing, and the commands say what it lacks', async () => {
    const site = await createSite();
    const privileges = ['create_doc', 'auto_configure', 'view_index_metadata'];
    await site.edit({
      user: credentials(await addUser({ cluster: ['monitor'], indices: [{ names: [site.target], privileges }] })),
    });
    await site.add(3);
    await site.poll();
    await site.deliver({ crashes: true });
    await site.drain();
    expect(site.outputLogs()).toContain('Grant it the read privilege');
    await site.remove(1);
    const { verdict, inputs } = await site.verify();
    expect([verdict, inputs[0].doubts]).toEqual(['unsure', [expect.stringContaining('read privilege')]]);
    // With one index, the write itself finds a copy.
    expect(await site.replay()).toMatchObject({ written: 1, withheld: 0 });
    expect(await rewindRisk({ tasks: site.tasks, stores: site.stores })).toMatchObject({ doubles: 'no' });
    await site.rollOver();
    expect(await site.replay()).toMatchObject({ written: 0, withheld: 3 });
    expect(await rewindRisk({ tasks: site.tasks, stores: site.stores })).toMatchObject({ doubles: 'yes' });
    expect(await site.copies()).toEqual(once(3));
  });
});
