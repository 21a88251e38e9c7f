import { readFileSync } from 'node:fs';
import { deflateSync, gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { stringifyJson } from '../../../lib/event/json/index.ts';
import { load, tryLoad } from '../../support/pipeline.ts';
import { aggregate, brittle, delivery, logBatch, sealed, streamBatch } from './senders.ts';

const fixture = (name) => JSON.parse(readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), 'utf8'));
const plain = (it) => JSON.parse(stringifyJson(it));

/** zlib stops at the zero, and says nothing. */
const HOLED = Buffer.concat([gzipSync('one'), Buffer.alloc(1), gzipSync('two')]);

async function open(text, ecs = 'disabled') {
  const { pipeline } = await load(`input { ${text} }`, { settings: { ecs }, plugins: [brittle] });
  const { input } = pipeline.inputs[0];
  const [events, letters, batches] = [[], [], []];
  const run = {
    identify: (...parts) => parts.join('|'),
    deadLetter: async (letter) => void letters.push(letter),
    async send(sent) {
      batches.push(sent.length);
      events.push(...sent);
    },
  };
  const messages = () => events.map((it) => it.fields.message);
  return { input, run, events, letters, batches, messages, receive: (payload) => input.receive(payload, run) };
}

const KINESIS = 'kinesis { kinesis_stream_name => "orders" }';
const LOGS = 'cloudwatch_logs { log_group => "/app" }';

describe('kinesis', () => {
  test('reads plain, zipped, aggregated and CloudWatch records, under identities that must never change', async () => {
    const it = await open(KINESIS);
    const control = logBatch({ '': 'CWL CONTROL MESSAGE' }, 'CONTROL_MESSAGE');
    await it.receive(
      streamBatch('a', gzipSync('{"logEvents":1}'), aggregate('c'.repeat(300), logBatch({ 7: 'd' })), control),
    );
    expect(it.messages()).toEqual(['a', '{"logEvents":1}', 'c'.repeat(300), 'd']);
    expect(it.events.map(({ id }) => id)).toEqual([
      'orders|shardId-000000000000|100||0',
      'orders|shardId-000000000000|101||0',
      'orders|shardId-000000000000|102|0|0',
      'log|/app|one|7|0',
    ]);
    expect(String(it.events[0].timestamp)).toBe('2024-03-05T14:07:09.987Z');
    expect(it.events[3].metadata).toEqual({
      approximate_arrival_timestamp: 1709647629987,
      partition_key: 'k1',
      sequence_number: '102',
      cloudwatch_logs: { owner: '111122223333' },
    });
  });

  test('what cannot be decoded is a dead letter, and blocks nothing', async () => {
    const it = await open(KINESIS);
    const cut = gzipSync('some text').subarray(0, 15);
    const bomb = Buffer.concat(Array(101).fill(gzipSync(Buffer.alloc(2 ** 20))));
    await it.receive(streamBatch(aggregate('one', cut), aggregate('x').subarray(0, -1), bomb, 'last'));
    expect(it.messages()).toEqual(['one', 'last']);
    expect(it.letters.map(({ reason }) => reason)).toEqual(
      ['is damaged gzip', 'its checksum is wrong', 'more than 100 MiB'].map((why) => expect.stringContaining(why)),
    );
    const stored = fixture('kinesis-letter-v1');
    expect(it.letters[0].data).toEqual({ ...stored, data: cut.toString('base64') });
    await it.input.redrive(it.letters[0].data, it.run);
    expect(it.letters[3]).toEqual(it.letters[0]);
    await it.input.redrive(stored, it.run);
    expect(it.events[2]).toMatchObject({ id: 'orders|shardId-000000000000|100|1|0', fields: { message: 'two' } });
    await expect(it.input.redrive({ ...stored, version: 2 }, it.run)).rejects.toThrow('has version 2');
  });

  test('a gzip that goes on after its end, and a record on which the codec throws, are dead letters', async () => {
    const it = await open('kinesis { kinesis_stream_name => "orders" codec => brittle }');
    const padded = Buffer.concat([gzipSync('padded'), Buffer.alloc(9)]);
    await it.receive(streamBatch(HOLED, padded, 'bad', logBatch({ 1: 'a', 2: 'bad', 3: 'c' }), 'last'));
    expect(it.messages()).toEqual(['padded', 'a', 'c', 'last']);
    expect(it.letters.map(({ reason }) => reason)).toEqual(
      ['is damaged gzip', 'not that', 'not that'].map((why) => expect.stringContaining(why)),
    );
  });

  test("an event whose own time cannot be read gets the record's, as a retry would", async () => {
    const it = await open('kinesis { kinesis_stream_name => "orders" codec => json }');
    await it.receive(streamBatch('{"@timestamp":"soon"}'));
    expect(plain(it.events[0].fields)).toMatchObject({
      '@timestamp': '2024-03-05T14:07:09.987Z',
      '_@timestamp': 'soon',
    });
  });

  test('no aggregate makes it throw', async () => {
    const it = await open(KINESIS);
    const bytes = fc.uint8Array({ max: 30, maxLength: 12 });
    await fc.assert(
      fc.asyncProperty(bytes, (message) => it.receive(streamBatch(sealed(Buffer.from(message))))),
      { seed: 1, numRuns: 500 },
    );
    expect(it.letters.length).toBeGreaterThan(100);
  });

  test('sends a large record in parts, and fails the batch if the queue does', async () => {
    const it = await open('kinesis { kinesis_stream_name => "orders" codec => line }');
    await it.receive(streamBatch(gzipSync('x\n'.repeat(12_000))));
    expect(it.batches).toEqual([5000, 5000, 2000]);
    it.run.send = () => Promise.reject(new Error('The queue is down.'));
    await expect(it.receive(streamBatch('a'))).rejects.toThrow('The queue is down.');
    expect(it.letters).toEqual([]);
  });
});

test("cloudwatch_logs gives Logstash's fields, and keeps what is no batch", async () => {
  const it = await open('cloudwatch_logs { log_group => "/app" codec => json }');
  await it.receive(delivery(logBatch({ 1: '{"n":9007199254740993}', 2: '{"cloudwatch_logs":"mine"}' })));
  expect(stringifyJson(it.events[0].fields)).toBe(
    '{"n":9007199254740993,"@timestamp":"2024-03-05T14:07:09.123Z","@version":"1","cloudwatch_logs":{"log_group":"/app","log_stream":"one","event_id":"1"}}',
  );
  expect(it.events[1].fields).toMatchObject({ cloudwatch_logs: 'mine', tags: ['_cloudwatch_logs_field_error'] });
  for (const bytes of [Buffer.from('text'), gzipSync('{}')]) await it.receive(delivery(bytes));
  expect(it.letters.map(({ data }) => data)).toEqual([{ version: 1, data: 'dGV4dA==' }, expect.anything()]);
  const again = await open(LOGS);
  await again.input.redrive(fixture('logs-letter-v1'), again.run);
  expect(again.events).toMatchObject([{ id: it.events[0].id, fields: { message: 'kept' } }]);
});

test('a log event on which the codec throws holds up no other of its delivery', async () => {
  const it = await open('cloudwatch_logs { log_group => "/app" codec => brittle }');
  await it.receive(delivery(logBatch({ 1: 'a', 2: 'bad', 3: 'c' })));
  expect([it.messages(), it.letters]).toMatchObject([['a', 'c'], [{ code: 'undecodable_delivery' }]]);
});

describe('http', () => {
  const request = (body, headers = {}, more = {}) => ({
    rawPath: '/in',
    headers: { host: 'hook.example.com:443', ...headers },
    requestContext: {
      accountId: '111122223333',
      http: { method: 'POST', protocol: 'HTTP/1.1', sourceIp: '192.0.2.1' },
    },
    body: Buffer.from(body).toString('base64'),
    isBase64Encoded: true,
    ...more,
  });
  const basic = (text) => ({ authorization: `Basic ${Buffer.from(text).toString('base64')}` });

  test("chooses a codec by content type, and adds Logstash's fields but no credential", async () => {
    const it = await open('http { }', 'v8');
    const headers = { 'content-type': 'Application/JSON; charset=utf-8', 'user-agent': 'curl', 'x-shop': '7' };
    const signed = { ...headers, authorization: 'hidden', 'x-amz-security-token': 'hidden' };
    const reply = await it.receive(
      request('[{"a":1},{"a":2}]', signed, { rawQueryString: 'q=1&X-Amz-Signature=hidden' }),
    );
    expect(reply).toEqual({ statusCode: 200, headers: { 'Content-Type': 'text/plain' }, body: 'ok' });
    expect(plain(it.events[1].fields)).toMatchObject({
      a: 2,
      host: { ip: '192.0.2.1' },
      http: {
        version: 'HTTP/1.1',
        method: 'POST',
        request: { body: { bytes: '17' }, mime_type: headers['content-type'] },
      },
      url: { domain: 'hook.example.com', port: 443, path: '/in?q=1&X-Amz-Signature=' },
      user_agent: { original: 'curl' },
    });
    expect(it.events[1].metadata.input.http.request.headers).toMatchObject({ x_shop: '7', http_user_agent: 'curl' });
    expect(stringifyJson(it.events.map(({ fields, metadata }) => [fields, metadata]))).not.toContain('hidden');
  });

  test('takes codecs, fields and a reply of its own', async () => {
    const it = await open(
      'http { additional_codecs => { "text/csv" => "csv" } response_code => 204 remote_host_target_field => "from" }',
    );
    expect(await it.receive(request('a,b', { 'content-type': 'text/csv' }))).toMatchObject({
      statusCode: 204,
      body: '',
    });
    await it.receive(request('{}', { 'content-type': 'application/json' }));
    expect(it.events.map(({ fields }) => fields)).toMatchObject([
      { column2: 'b', from: '192.0.2.1', headers: { request_method: 'POST' } },
      { message: '{}' },
    ]);
  });

  test.each([
    [200, 'x'.repeat(100), undefined],
    [200, gzipSync('x'.repeat(100)), 'gzip'],
    [200, deflateSync('x'.repeat(100)), 'deflate'],
    [413, 'x'.repeat(101), undefined],
    [413, gzipSync('x'.repeat(101)), 'GZIP'],
    [413, Buffer.concat([gzipSync('x'.repeat(60)), gzipSync('x'.repeat(60))]), 'gzip'],
    [400, gzipSync('x'.repeat(100)).subarray(0, -3), 'gzip'],
    [400, HOLED, 'gzip'],
    [400, Buffer.concat([deflateSync('one'), deflateSync('two')]), 'deflate'],
    [415, 'x', 'constructor'],
  ])('answers %i to body %#', async (statusCode, body, encoding) => {
    const it = await open('http { max_content_length => 100 }');
    expect(await it.receive(request(body, { 'content-encoding': encoding }))).toMatchObject({ statusCode });
    expect(it.messages()).toEqual(statusCode === 200 ? ['x'.repeat(100)] : []);
  });

  test('does not ask again for a body on which the codec throws', async () => {
    const reply = await (await open('http { codec => brittle }')).receive(request('bad'));
    expect(reply).toMatchObject({ statusCode: 400, body: expect.stringContaining('not that') });
  });

  test('is never open when deployed', async () => {
    const own = await open('http { user => "shop" password => "a:sé" }');
    for (const headers of [{}, basic('shop:'), basic('other:a:sé'), basic('shop:a:sé '), { authorization: 'Basic' }]) {
      expect(await own.receive(request('no', headers))).toMatchObject({ statusCode: 401 });
    }
    await own.receive(request('yes', basic('shop:a:sé')));
    expect(own.messages()).toEqual(['yes']);
    const iam = await open('http { }');
    expect(await iam.receive(request('no', {}, { requestContext: { accountId: 'anonymous' } }))).toMatchObject({
      statusCode: 403,
    });
  });

  test('answers 503 unless the events are queued, and a retry with the same key has the same identities', async () => {
    const it = await open('http { }');
    const key = { 'idempotency-key': 'k' };
    for (const sent of [request('a'), request('a'), request('b', key), request('a', key), request('a', key)])
      await it.receive(sent);
    const ids = it.events.map(({ id }) => id);
    expect(new Set(ids).size).toBe(4);
    expect(ids.slice(3)).toEqual(Array(2).fill('k|ca978112ca1bbdcafac231b39a23dc4da786eff8147c4e72b9807785afee48bb|0'));
    it.run.send = () => Promise.reject(new Error('The queue is down.'));
    expect(await it.receive(request('a'))).toMatchObject({ statusCode: 503, headers: { 'Retry-After': '5' } });
  });
});

test.each([
  ['http { user => "a" }', 'user and password go together'],
  ['http { user => "a" password => "" }', 'password cannot be empty'],
  ['http { ssl_client_authentication => "required" }', 'no client certificates'],
  ['http { additional_codecs => { "text/xml" => "xmls" } }', 'no codec named "xmls"'],
  ['http { additional_codecs => { "text/xml" => "dots" } }', 'only writes'],
  ['http { response_headers => { "a b" => "c" } }', 'not a valid header'],
  ['kinesis { kinesis_stream_name => "orders*" }', 'not the name or the ARN of a stream'],
  ['kinesis { kinesis_stream_name => "a" codec => cloudwatch_logs }', 'the kinesis input recognises'],
  ['kinesis { kinesis_stream_name => "a" role_arn => "b" }', 'The deploy grants'],
  ['cloudwatch_logs { log_group => "/aws/lambda/*" }', 'not the name of a log group'],
  ['cloudwatch_logs { log_group => "/aws" log_group_prefix => true }', 'not a prefix'],
])('%s is refused', async (text, why) => {
  expect((await tryLoad(`input { ${text} }`)).errors).toEqual([expect.stringContaining(why)]);
});
