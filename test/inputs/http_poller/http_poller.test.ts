import { hostname } from 'node:os';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { stringifyJson } from '../../../lib/event/json/index.ts';
import { startHttpServer } from '../../support/http-server.ts';
import { load, tryLoad } from '../../support/pipeline.ts';
import { pollerFor } from '../../support/poll.ts';

const poller = (urls, options = '', schedule = 'every => "1m"') =>
  `http_poller { urls => { ${urls} } schedule => { ${schedule} } ${options} }`;

test('makes an event of each object, with what it asked and no credential', async () => {
  const { url, requests } = await startHttpServer(() => ({
    body: '[{"n":9007199254740993},{"n":1.0}]',
    headers: { 'x-a': 'b' },
  }));
  const request = `{ url => "${url}/a?api_key=key-in-query" method => post body => "{}" user => "ann" password => "open sesame" headers => { "X-Id" => "id-in-header" } }`;
  const { events } = await (await pollerFor(poller(`one => ${request}`, 'tags => ["t"]'))).poll();
  expect(requests).toMatchObject([
    {
      method: 'POST',
      body: '{}',
      headers: { 'x-id': 'id-in-header', authorization: `Basic ${btoa('ann:open sesame')}` },
    },
  ]);
  expect(events.map(({ fields }) => stringifyJson([fields.n, fields.tags]))).toEqual([
    '[9007199254740993,["t"]]',
    '[1.0,["t"]]',
  ]);
  expect(events[0].metadata.input.http_poller).toEqual({
    request: {
      name: 'one',
      host: { hostname: hostname() },
      original: { method: 'post', url: `${url}/a?api_key=<hidden>` },
      retry_count: 0,
    },
    response: {
      status_code: 200,
      status_message: 'OK',
      elapsed_time_ns: expect.any(Number),
      headers: expect.objectContaining({ 'x-a': 'b' }),
    },
  });
});

test('takes a codec, a target and the fields from before ECS', async () => {
  const { url } = await startHttpServer(({ url }) => (url === '/empty' ? 204 : { status: 500, body: 'a\r\nb' }));
  const options = 'codec => line target => "doc" metadata_target => "meta" ecs_compatibility => disabled pool_max => 1';
  const { poll, logs } = await pollerFor(poller(`lines => "${url}" none => "${url}/empty"`, options));
  expect((await poll()).events.map(({ fields }) => [fields.doc?.message, fields.meta.name, fields.meta.code])).toEqual([
    ['a', 'lines', 500],
    ['b', 'lines', 500],
    [undefined, 'none', 204],
  ]);
  expect(logs.join()).toContain('answered 500');
});

test('a failed request or a reply past the limit is one tagged event, and stops no other URL', async () => {
  const { url } = await startHttpServer(
    ({ url }) => ({ '/a': 'reset', '/b': { json: { s: 'x'.repeat(200) } } })[url] ?? { json: {} },
  );
  const urls = [...'abc'].map((it) => `u${it} => "${url}/${it}"`).join(' ');
  const { events, outcome } = await (await pollerFor(poller(urls, 'max_response_bytes => 100 pool_max => 1'))).poll();
  expect(outcome).toBe('finished');
  expect(events.map(({ fields }) => [fields.tags, fields.url?.full, fields.error?.message])).toEqual([
    [['_http_request_failure'], `${url}/a`, expect.stringContaining(`the request to ${url} failed`)],
    [['_http_request_failure'], `${url}/b`, 'the reply has more than 100 bytes (max_response_bytes)'],
    [undefined, undefined, undefined],
  ]);
});

test('a run that is tried again repeats its identities, and the next run has new ones', async () => {
  let json = [{ a: 1 }, { a: 1 }, { a: 2 }];
  const { url } = await startHttpServer(() => ({ json }));
  const { poll, sent } = await pollerFor(poller(`one => "${url}"`));
  await expect(poll({ afterSend: () => Promise.reject(new Error('the queue is down')) })).rejects.toThrow('is down');
  const [x, y, z] = sent.map((it) => it.id);
  json = [{ a: 3 }, { a: 2 }, { a: 1 }, { a: 1 }];
  const again = (await poll({ trigger: 'resume' })).events.map((it) => it.id);
  expect(again.slice(1)).toEqual([z, x, y]);
  const next = (await poll()).events.map((it) => it.id);
  expect(new Set([...again, ...next]).size).toBe(8);
});

test('identities are made of parts that never change', async () => {
  const { url } = await startHttpServer(() => ({ json: [{ a: 1 }, { a: 1 }] }));
  const { pipeline } = await load(`input { ${poller(`one => "${url}"`)} }`);
  const ids = [];
  const send = async (events) => void ids.push(...events.map((it) => it.id));
  await pipeline.inputs[0].input.poll({
    id: 'run',
    signal: new AbortController().signal,
    identify: (...parts) => parts.join(' '),
    send,
  });
  await pipeline.close();
  expect([pipeline.inputs[0].name, ...ids]).toEqual([
    'http_poller:one',
    'run one -gvbHG6wyBH78Zgx2TITjWgl 0',
    'run one -gvbHG6wyBH78Zgx2TITjWgl 1',
  ]);
});

test.each([
  ['cron => "0 9 * * mon Europe/Paris"', '0 9 * * mon Europe/Paris'],
  ['every => "10s"', '*/10 * * * * * UTC'],
  ['every => "60s"', '*/1 * * * * UTC'],
  ['every => "0.5h"', '*/30 * * * * UTC'],
  ['every => "1h60m"', '0 */2 * * * UTC'],
  ['every => "24h"', '0 0 * * * UTC'],
])('%s is the cron %s', async (schedule, cron) => {
  const { pipeline } = await load(`input { ${poller('aa => "http://127.0.0.1"', '', schedule)} }`);
  expect(pipeline.inputs[0].input.schedule.cron).toBe(cron);
});

test.each([
  ['aa => "http://127.0.0.1"', 'every => "7m"', 'is not an interval that divides'],
  ['aa => "http://127.0.0.1"', 'every => "0s"', 'is not an interval that divides'],
  ['aa => "http://127.0.0.1"', 'in => "1m"', 'run the pipeline with --once'],
  ['aa => "http://127.0.0.1"', 'cron => "* *"', 'is not a cron schedule'],
  ['aa => "127.0.0.1"', 'every => "1m"', 'the url of "aa" is not an http(s) URL'],
  ['aa => { url => "http://127.0.0.1" user => "u" }', 'every => "1m"', 'needs both user and password'],
  ['aa => { url => "http://127.0.0.1" header => {} }', 'every => "1m"', 'has the key "header"'],
  ['', 'every => "1m"', 'urls is empty'],
])('refuses %s with %s', async (urls, schedule, cause) => {
  expect((await tryLoad(`input { ${poller(urls, '', schedule)} }`)).errors).toEqual([expect.stringContaining(cause)]);
});

test('a URL with a password and no user logs in, and a reply that repeats the password does not show it', async () => {
  const { url, requests } = await startHttpServer(() => ({ status: 403, body: 'not only-a-token' }));
  const { poll, logs } = await pollerFor(poller(`one => "${url.replace('//', '//:only-a-token@')}"`));
  await poll();
  expect(requests[0].headers.authorization).toBe(`Basic ${btoa(':only-a-token')}`);
  expect(logs.join()).toContain('answered 403: not <hidden>');
});

test('a reply that goes on after the end of its gzip is not taken for whole', async () => {
  const body = Buffer.concat([gzipSync('{}'), Buffer.alloc(1), gzipSync('{}')]);
  const { url } = await startHttpServer(() => ({ body, headers: { 'content-encoding': 'gzip' } }));
  const { events } = await (await pollerFor(poller(`one => "${url}"`))).poll();
  expect(events).toMatchObject([
    { fields: { error: { message: expect.stringContaining('more data after its end') } } },
  ]);
});
