import { expect, onTestFinished, test } from 'vitest';
import { startHttpServer } from '../../support/http-server.ts';
import { eventsFrom, load, tryLoad } from '../../support/pipeline.ts';

const TIME = '2024-03-05T14:07:09.123456789Z';

async function outputTo(answer, options = '', { path = '', ordered = false, input = '' } = {}) {
  const server = await startHttpServer(answer);
  const text = `${input} output { http { url => "${server.url}${path}" http_method => post ${options} } }`;
  const { pipeline } = await load(text, { settings: { ordered } });
  onTestFinished(() => pipeline.close());
  const run = { signal: new AbortController().signal, overloads: 0, overloaded: () => void run.overloads++ };
  const write = (data) => pipeline.outputs[0].output.write(eventsFrom(data), run);
  const statuses = async (data) => (await write(data)).map((it) => it.code ?? it.status);
  return { ...server, write, statuses, run };
}

const EVENT = `{"@timestamp":"${TIME}","n":9007199254740993,"f":1.0,"s":"a&\\"b","l":[1],"@metadata":{"m":"x"}}`;
const JSON_BODY = `{"@timestamp":"${TIME}","n":9007199254740993,"f":1.0,"s":"a&\\"b","l":[1],"@version":"1"}`;

test.each([
  ['', 'application/json', JSON_BODY],
  ['http_compression => true', 'application/json', JSON_BODY],
  ['format => json_batch', 'application/json', `[${JSON_BODY}]`],
  [
    'mapping => { "a" => { "b" => ["%{s}", "%{[@metadata][m]}", 2] } }',
    'application/json',
    '{"a":{"b":["a&\\"b","x",2]}}',
  ],
  [
    'format => form',
    'application/x-www-form-urlencoded',
    `%40timestamp=${encodeURIComponent(TIME)}&n=9007199254740993&f=1.0&s=a%26%22b&l=%5B1%5D&%40version=1`,
  ],
  ['format => message message => "is %{s}"', 'text/plain', 'is a&"b'],
  [
    `format => message content_type => "application/json" message => '{"t":"%{s}"}'`,
    'application/json',
    '{"t":"a&\\"b"}',
  ],
])('writes the body for "%s"', async (options, type, body) => {
  const { statuses, requests } = await outputTo(undefined, options);
  expect(await statuses([EVENT])).toEqual(['delivered']);
  expect(requests).toMatchObject([{ method: 'POST', headers: { 'content-type': type }, body }]);
});

test('each event has its own key, which no retry changes', async () => {
  const { write, requests } = await outputTo(undefined, 'id => "hook" idempotency_field => "key" pool_max => 1');
  for (const _ of [1, 2]) await write([{ same: 1 }, { same: 1 }]);
  const keys = requests.map((it) => it.headers['idempotency-key']);
  // Services remember these, so they must never change.
  const frozen = ['-0m4Ttp6FGaG9AAY0T7q7mhc', 'p2QF1KflxP5sXviXdy7TPaV6'];
  expect(keys).toEqual([...frozen, ...frozen]);
  expect(requests.map((it) => JSON.parse(it.body).key)).toEqual(keys);
});

test('every status leads to one end, and a dead letter has the reason', async () => {
  const answer = ({ url }) => (url === '/reset' ? 'reset' : { status: Number(url.slice(1)), body: 'no\nsuch thing' });
  const given = [201, 409, 400, 503, 'reset', undefined].map((s) => (s ? { s } : {}));
  const patient = await outputTo(answer, 'ignorable_codes => 409', { path: '/%{s}' });
  expect(await patient.write(given)).toEqual([
    { status: 'delivered' },
    { status: 'dropped' },
    { status: 'dead-letter', code: 'http_400', reason: `${patient.url} answered 400: no such thing` },
    { status: 'retry', reason: `${patient.url} answered 503: no such thing` },
    { status: 'retry', reason: expect.stringContaining(`the request to ${patient.url} failed`) },
    { status: 'dead-letter', code: 'invalid_request', reason: 'the event has no value for %{s} in url' },
  ]);
  expect(patient.requests.filter((it) => it.url === '/503')).toHaveLength(3);
  const hasty = await outputTo(answer, 'retry_failed => false', { path: '/%{s}' });
  expect(await hasty.statuses(given.slice(3, 5))).toEqual(['http_503', 'request_failed']);
});

test('a long reply to a write that worked is no failure', async () => {
  const { statuses } = await outputTo(() => ({ body: 'x'.repeat(2_000_000) }));
  expect(await statuses([{}])).toEqual(['delivered']);
});

test('waits out a short Retry-After', async () => {
  const times = [];
  const { statuses, run } = await outputTo(() =>
    times.push(Date.now()) > 1 ? 200 : { status: 429, headers: { 'retry-after': '1' } },
  );
  expect(await statuses([{}])).toEqual(['delivered']);
  expect(times[1] - times[0]).toBeGreaterThan(900);
  expect(run.overloads).toBe(1);
});

test.each(['600', new Date(Date.now() + 3_600_000).toUTCString()])(
  'sends nothing during a long one (%#)',
  async (wait) => {
    const { statuses, requests } = await outputTo(
      () => ({ status: 503, headers: { 'retry-after': wait } }),
      'pool_max => 1',
    );
    for (const _ of [1, 2]) expect(await statuses(Array(9).fill({}))).toEqual(Array(9).fill('retry'));
    expect(requests).toHaveLength(1);
  },
);

test('batches by destination and size, and halves a batch that is too large for the service', async () => {
  const options = 'format => json_batch mapping => { "v" => "%{v}" } max_batch_bytes => 45 pool_max => 1';
  const { statuses, requests } = await outputTo(({ body }) => (body.includes('X') ? 413 : 200), options, {
    path: '/%{p}',
  });
  const given = [...'aXcdef'].map((v) => ({ v, p: v === 'c' ? 2 : 1 }));
  expect(await statuses(given)).toEqual(given.map(({ v }) => (v === 'X' ? 'http_413' : 'delivered')));
  const sent = requests.map(
    ({ url, body }) =>
      url +
      JSON.parse(body)
        .map((it) => it.v)
        .join(''),
  );
  expect(sent).toEqual(['/1aXde', '/1aX', '/1a', '/1X', '/1de', '/2c', '/1f']);
  expect(new Set(requests.map((it) => it.headers['idempotency-key'])).size).toBe(requests.length);
});

test('in order, nothing is sent after an event that has to wait', async () => {
  const { statuses, requests } = await outputTo(({ url }) => (url === '/1' ? 502 : 200), '', {
    path: '/%{n}',
    ordered: true,
  });
  expect(await statuses([{ n: 0 }, { n: 1 }, { n: 2 }])).toEqual(['delivered', 'retry', 'retry']);
  expect(requests.map((it) => it.url)).toEqual(['/0', '/1', '/1', '/1']);
});

test('events from a FIFO queue keep their order', async () => {
  const answer = ({ url }) => (url === '/1' ? 'reset' : 200);
  const more = { path: '/%{n}', input: 'input { sqs { queue => "orders.fifo" } }' };
  const { statuses, requests } = await outputTo(answer, 'format => json_batch', more);
  expect(await statuses([{ n: 0 }, { n: 1 }, { n: 0 }])).toEqual(['delivered', 'retry', 'retry']);
  expect(requests.map((it) => it.url)).toEqual(['/0', '/1']);
});

test('its name tells URLs apart, and shows no path or credential', async () => {
  const outputs = ['u:pass-1@a.test/T0KEN?k=1', 'a.test/other'].map(
    (it) => `http { url => "https://${it}" http_method => put }`,
  );
  const { pipeline } = await load(`output { ${outputs.join(' ')} }`);
  expect(pipeline.outputs.map((it) => it.name)).toEqual(['http:a.test/hQlLrO', 'http:a.test/Dy-hHq']);
  expect(pipeline.outputs[0].output.endpoints).toEqual([{ kind: 'other', hosts: ['https://a.test'] }]);
});

test('format => message needs a message', async () => {
  const { errors } = await tryLoad(
    'output { http { url => "http://127.0.0.1" http_method => post format => message } }',
  );
  expect(errors).toEqual([expect.stringContaining('needs message')]);
});
