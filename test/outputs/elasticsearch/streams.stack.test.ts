import { describe, expect, test } from 'vitest';
import { documentId } from '../../../lib/event/identity.ts';
import { stringifyJson } from '../../../lib/event/json/index.ts';
import { adminClient, currentStack } from '../../stack/index.ts';
import { stashless } from '../../support/cli.ts';
import { credentials, newEvents, numbered, openProxy, proxied, uniqueWord } from './support.ts';

const admin = adminClient();
const resolve = (name) => admin.get(`_resolve/index/${name}*`);

test('values arrive as they left, once, and the event is not changed', async () => {
  const dataset = uniqueWord();
  const output = await proxied(`data_stream_dataset => "${dataset}"`);
  const fields =
    '"@timestamp":"2026-01-02T03:04:05.123456789Z","big":9007199254740993,"f":1.0,"no":false,"e":"","__proto__":"😀\\\\ud800"';
  const events = newEvents([`{${fields},"@metadata":{"hidden":1}}`]);
  expect(await output.statuses(events)).toEqual(['delivered']);
  expect(await output.statuses(events)).toEqual(['duplicate']);
  const hits = await admin.hits(`logs-${dataset}-default`);
  const stream = `"data_stream":{"type":"logs","dataset":"${dataset}","namespace":"default"}`;
  expect(hits.map((hit) => stringifyJson(hit._source))).toEqual([`{${fields},"@version":"1",${stream}}`]);
  expect(hits[0]._id).toBe(documentId(events[0].id, `elasticsearch:logs-${dataset}-default`));
  expect(events[0].fields.data_stream).toBeUndefined();
  expect([output.proxy.count(), output.bulks().length]).toEqual([3, 2]);
});

test('half a surrogate pair becomes U+FFFD, in a name, a value and an id', async () => {
  const dataset = uniqueWord();
  const output = await proxied(`data_stream_dataset => "${dataset}" document_id => "%{id}"`);
  await output.write(newEvents([{ id: 'a\ud800', 'k\udc00': 'x\\\udfffy' }]));
  const [hit] = await admin.hits(`logs-${dataset}-default`);
  expect([hit._id, hit._source['k\ufffd']]).toEqual(['a\ufffd', 'x\\\ufffdy']);
});

test("an event's own fields route it, and a bad name rejects it alone", async () => {
  const dataset = uniqueWord();
  const output = await proxied(`data_stream_dataset => "${dataset}" data_stream_namespace => "%{tenant}"`);
  const outcomes = await output.write(
    newEvents([
      { tenant: 'blue' },
      { data_stream: { type: 'metrics', namespace: 'red', extra: 1 } },
      { tenant: 'blue', data_stream: 'text' },
      {},
      ...['Blue', 'a,b', '', 'x'.repeat(101)].map((tenant) => ({ tenant })),
    ]),
  );
  expect(outcomes.map((it) => it.code ?? it.status)).toEqual([
    ...Array(3).fill('delivered'),
    'unresolved_reference',
    ...Array(4).fill('invalid_data_stream_name'),
  ]);
  expect(await admin.count(`logs-${dataset}-blue`)).toBe(2);
  const [routed] = await admin.sources(`metrics-${dataset}-red`);
  expect(routed.data_stream).toEqual({ type: 'metrics', dataset, namespace: 'red', extra: 1 });
});

test.each([
  ['', (dataset) => ({ type: 'logs', dataset, namespace: 'default' }), true],
  ['data_stream_sync_fields => false', () => ({ dataset: 'other' }), false],
])('with no routing the options decide: %s', async (extra, written, warns) => {
  const dataset = uniqueWord();
  const output = await proxied(`data_stream_dataset => "${dataset}" data_stream_auto_routing => false ${extra}`);
  const events = newEvents([{ data_stream: { dataset: 'other' } }]);
  await output.write(events);
  expect((await admin.sources(`logs-${dataset}-default`))[0].data_stream).toEqual(written(dataset));
  expect(events[0].fields.data_stream).toEqual({ dataset: 'other' });
  expect(output.logs.join().includes('overwritten')).toBe(warns);
});

test('data_stream_timestamp names the time', async () => {
  const dataset = uniqueWord();
  const output = await proxied(`data_stream_dataset => "${dataset}" data_stream_timestamp => "[order][at]"`);
  const events = newEvents([{ order: { at: '2020-02-03T04:05:06Z' } }, {}, { order: { at: 'soon' } }]);
  expect(await output.statuses(events)).toEqual(['delivered', 'dead-letter', 'dead-letter']);
  expect((await admin.sources(`logs-${dataset}-default`))[0]['@timestamp']).toBe('2020-02-03T04:05:06Z');
});

test.each(['8.19.21', '8.12.2'])('on %s, a name that no template makes a stream stays unwritten', async (version) => {
  const [type, plain] = [uniqueWord(), uniqueWord()];
  await admin.put(`${plain}-generic-default`);
  const output = await proxied(`data_stream_namespace => "default"`, { pose: { version } });
  const streams = [{ type }, { type: plain }, { dataset: type }];
  const [missing, index, good] = await output.write(newEvents(streams.map((data_stream) => ({ data_stream }))));
  expect([missing.code, index.code, good.status]).toEqual(['not_a_data_stream', 'not_a_data_stream', 'delivered']);
  expect(missing.reason).toContain(`${type}-generic-default is not a data stream, and no index template`);
  if (version === '8.19.21')
    expect(output.logs.join()).toContain('2 event(s) refused, and go to the dead letters (not_a_data_stream)');
  expect(await resolve(type)).toEqual({ indices: [], aliases: [], data_streams: [] });
  expect(await admin.count(`${plain}-generic-default`)).toBe(0);
  expect(output.bulks()[0].url.includes('require_data_stream')).toBe(version === '8.19.21');
});

test.each([
  ['a time series stream', { mode: 'time_series', routing_path: ['host'] }, 'conflict'],
  ['logsdb routed on its sort fields', undefined, 'delivered'],
])('%s, which keeps no custom id, is written all the same', async (_, index, repeat) => {
  const dataset = uniqueWord();
  const dimension = { type: 'keyword', ...(index && { time_series_dimension: true }) };
  const logsdb = { mode: 'logsdb', 'sort.field': ['host', 'zone', '@timestamp'], 'logsdb.route_on_sort_fields': true };
  await admin.put(`_index_template/${dataset}`, {
    index_patterns: [`metrics-${dataset}-*`],
    priority: 500,
    data_stream: {},
    template: {
      settings: { index: index ?? { ...logsdb, routing_path: ['host', 'zone'] } },
      mappings: { properties: { host: dimension, zone: dimension } },
    },
  });
  const output = await proxied(`data_stream_type => metrics data_stream_dataset => "${dataset}"`);
  const events = newEvents([
    { host: 'a', zone: 'z' },
    { host: 'b', zone: 'z' },
  ]);
  expect(await output.write(events)).toEqual([{ status: 'delivered' }, { status: 'delivered' }]);
  expect(await admin.count(`metrics-${dataset}-default`)).toBe(2);
  expect(await output.statuses(events)).toEqual([repeat, repeat]);
  expect(output.bulks().at(-1).text.includes('"_id"')).toBe(index === undefined);
});

describe('a loop at run time', () => {
  function readFrom(indices, events, clusterUuid = currentStack().elasticsearch.clusterUuid) {
    for (const event of events) event.origin = { provenance: { clusterUuid, indices } };
    return events;
  }

  test('through routing is stopped, however the input names the stream', async () => {
    const dataset = uniqueWord();
    const source = `logs-${dataset}-default`;
    await admin.load(source, [{ '@timestamp': '2026-01-01' }]);
    const [backing] = (await resolve(source)).data_streams[0].backing_indices;
    const output = await proxied(`data_stream_dataset => "${dataset}_copy"`);
    for (const name of [source, `logs-${dataset}-*`, `nothing*,${source}`, backing, `.ds-logs-${dataset}-*`]) {
      const [looped, moved] = await output.write(readFrom([name], newEvents([{ data_stream: { dataset } }, {}])));
      expect([name, looped.code, moved.status]).toEqual([name, 'loop', 'delivered']);
      expect(looped.reason).toMatch(/data_stream_auto_routing => false.*allow_loop => true/);
    }
    expect(await admin.count(source)).toBe(1);
  });

  test('through a pattern is stopped before the target exists, unless it is excluded, elsewhere or allowed', async () => {
    const word = uniqueWord();
    const options = `data_stream_dataset => "${word}_enriched"`;
    const output = await proxied(options);
    const [{ reason }] = await output.write(readFrom([`logs-${word}*`], numbered(1)));
    const advised = /have the input read "(.*)"/.exec(reason)[1];
    expect((await resolve(`logs-${word}`)).data_streams).toEqual([]);
    expect(await output.statuses(readFrom([`logs-${word}*`], numbered(1), 'another cluster'))).toEqual(['delivered']);
    expect(await output.statuses(readFrom([advised], numbered(1)))).toEqual(['delivered']);
    expect(await admin.count(advised)).toBe(0);
    const allowed = await proxied(`${options} allow_loop => true`);
    expect(await allowed.statuses(readFrom([`logs-${word}*`], numbered(1)))).toEqual(['delivered']);
  });

  test('through an alias on either side is stopped, and the answers are remembered', async () => {
    const [index, sibling, readAlias, writeAlias] = [uniqueWord(), uniqueWord(), uniqueWord(), uniqueWord()];
    await admin.put(index, { aliases: { [readAlias]: {}, [writeAlias]: {} } });
    await admin.put(sibling, { aliases: { [readAlias]: {} } });
    const output = await proxied('index => "%{to}" manage_template => false');
    const verdict = async (from, to) => (await output.statuses(readFrom([from], newEvents([{ to }]))))[0];
    const all = async () => [
      await verdict(readAlias, index),
      await verdict(index, writeAlias),
      await verdict(readAlias, writeAlias),
      await verdict(sibling, index),
    ];
    expect(await all()).toEqual(['dead-letter', 'dead-letter', 'dead-letter', 'delivered']);
    output.proxy.clear();
    await all();
    expect(output.proxy.count('_resolve')).toBe(0);
  });

  test('is stopped in a whole pipeline that knows the cluster by two addresses', async () => {
    const dataset = uniqueWord();
    const source = `logs-${dataset}-default`;
    await admin.load(source, [{ '@timestamp': '2026-01-01', data_stream: { dataset } }]);
    const input = `input { elasticsearch { hosts => "${currentStack().url}" ${credentials()} index => "${source}" } }`;
    const output = `output { elasticsearch { hosts => "${(await openProxy()).url}" ${credentials()} } }`;
    const { stderr } = await stashless(['run', '--once', '-e', input + output]);
    expect(stderr).toContain(`Not written to ${source}`);
    expect(await admin.count(source)).toBe(1);
  });

  test('is not seen in writing a document back under its own id', async () => {
    const index = uniqueWord();
    const output = await proxied(`index => "${index}" document_id => "%{[@metadata][doc][_id]}"`);
    const events = readFrom([index], newEvents([{ '@metadata': { doc: { _id: '1' } } }]));
    expect(await output.statuses(events)).toEqual(['delivered']);
  });
});
