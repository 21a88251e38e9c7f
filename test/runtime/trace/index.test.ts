import { expect, test } from 'vitest';
import { formatTrace } from '../../../lib/cli/trace/report.ts';
import { defineFilter } from '../../../lib/plugin/filter.ts';
import { defineOutput } from '../../../lib/plugin/output.ts';
import { traceEvents } from '../../../lib/runtime/trace/index.ts';
import { conceal } from '../../../lib/settings/redact.ts';
import { eventsFrom, requestFor } from '../../support/pipeline.ts';

const trace = (text, data, options?) =>
  traceEvents(requestFor(text, options).request, eventsFrom(data), new AbortController().signal);

test('tells what each condition and filter did, and writes to no output', async () => {
  const written = [];
  const sink = defineOutput({
    name: 'sink',
    summary: '',
    options: {},
    create: () => ({ write: async (events) => written.push(events) }),
  });
  const text = `filter {
  if [kind] == "ping" { drop { } }
  else if [n] > 1 and ![missing] {
    mutate { id => "tidy" rename => { "n" => "[order][n]" } uppercase => "kind" }
  }
  split { field => "items" }
  if [items] == "b" { drop { } }
}
output { if [order] { sink { } } }`;
  const at = '"@timestamp":"2026-01-01T00:00:00.000Z"';
  const traces = await trace(
    text,
    [`{${at},"kind":"sale","n":9007199254740993,"items":["a","b"]}`, `{${at},"kind":"ping"}`, `{${at}}`],
    { plugins: [sink] },
  );
  expect(written).toEqual([]);
  expect(traces.map(formatTrace).join('\n')).toMatchInlineSnapshot(`
    "in   {"@timestamp":"2026-01-01T00:00:00.000Z","kind":"sale","n":9007199254740993,"items":["a","b"],"@version":"1"}
      test.conf:2  if [kind] == "ping": false
          [kind] is "sale"
      test.conf:3  else if [n] > 1 and ![missing]: true
          [n] is 9007199254740993
          [missing] is missing
      test.conf:4  mutate (tidy)
          ~ [kind]: "sale" -> "SALE"
          - [n]: 9007199254740993
          + [order][n]: 9007199254740993
      test.conf:6  split: replaced the event
          made part split:0
            ~ [items]: ["a","b"] -> "a"
          made part split:1
            ~ [items]: ["a","b"] -> "b"
      part split:0:
      test.conf:7  if [items] == "b": false
          [items] is "a"
      part split:1:
      test.conf:7  if [items] == "b": true
          [items] is "b"
      test.conf:7  drop: dropped the event
      part split:0:
      test.conf:9  if [order]: true
          [order] is {"n":9007199254740993}
    out  {"@timestamp":"2026-01-01T00:00:00.000Z","kind":"SALE","items":"a","@version":"1","order":{"n":9007199254740993}}
         part split:0 goes to sink (test.conf:9)

    in   {"@timestamp":"2026-01-01T00:00:00.000Z","kind":"ping","@version":"1"}
      test.conf:2  if [kind] == "ping": true
          [kind] is "ping"
      test.conf:2  drop: dropped the event
    out  nothing

    in   {"@timestamp":"2026-01-01T00:00:00.000Z","@version":"1"}
      test.conf:2  if [kind] == "ping": false
          [kind] is missing
      test.conf:3  else if [n] > 1 and ![missing]: the event would be a dead letter
          [n] is missing
          [missing] is missing
          ! test.conf:3:11: ">" cannot compare [n] (missing) with a number. Test that the field exists first, or convert it.
    out  nothing
    "
  `);
});

test.each([
  ['%{IP:ip} %{WORD:verb} %{INT:bytes}$', '10.0.0.1 GET many', ['%{INT:bytes}'], 13],
  ['^%{IP:ip} took %{INT:ms}', '10.0.0.1 takes 5', ['took'], 9],
  ['^%{IP:ip}', 'host', ['%{IP:ip}'], 0],
  ['^a(?:b(?<x>c|cd)e|z)f', 'abcdX', ['e'], 3],
  ['^one \\d+|^two [\\](|]+ \\d+', 'two ]( x', ['\\d+'], 7],
  ['^colou?r{2}s', 'colors', ['r{2}'], 4],
  ['^😀 %{INT:n}', '😀 x', ['%{INT:n}'], 3],
  ['%{WORD:a} %{WORD:b}', 'alone', [' '], 5],
  [
    '%{COMMONAPACHELOG}',
    '10.0.0.1 - - [2026-01-01] "GET / HTTP/1.1" 200 5',
    ['%{COMMONAPACHELOG}', '%{HTTPD_COMMONLOG}', '%{HTTPDATE:timestamp}'],
    14,
  ],
])('finds where the grok %s stops in %j', async (pattern, message, parts, offset) => {
  const [{ steps }] = await trace(`filter { grok {\n match => { "message" => '${pattern}' } } }`, [{ message }]);
  const [{ marks, place }] = steps[0].explanations;
  expect(place).toMatch(/^test.conf:2:/);
  expect(marks.slice(0, -1).map(({ text, from, to }) => text.slice(from, to))).toEqual(parts);
  expect(marks.at(-1)).toMatchObject({ text: message, from: offset });
});

test('gives the cause of each failure, where the log gives one a minute', async () => {
  const text = `filter {
    json { source => "a" } date { match => ["a", "ISO8601"] } grok { match => { "b" => "x" } }
    dissect { convert_datatype => { "a" => "float" "b" => "int" "big" => "int" } } json { source => "dated" }
  }`;
  const event = { a: '{', big: '1e999', dated: '{"@timestamp":"noon"}' };
  for (const { steps } of await trace(text, [event, event])) {
    expect(steps.map(({ explanations }) => explanations.map(({ message }) => message))).toEqual([
      [expect.stringContaining('JSON')],
      ['No format of match reads "{".'],
      ['b is missing or empty.'],
      [
        'a cannot become float: "{" is not a number such as 12 or 1.5.',
        'b cannot become int: it is missing or null.',
        'big cannot become int: "1e999" is out of range.',
      ],
      ['Its @timestamp is not an ISO 8601 time: noon'],
    ]);
  }
});

test('keeps a mark in its place when a secret before it is hidden', async () => {
  conceal('a-rather-long-secret');
  const [{ steps }] = await trace('filter { grok { match => { "m" => "^\\S+ \\d" } } }', [
    { m: 'a-rather-long-secret x' },
  ]);
  expect(steps[0].explanations[0].marks[1]).toMatchObject({ text: '<hidden> x', from: 9 });
});

test('follows only the first of very many parts, and says so', async () => {
  const [{ results, isCut }] = await trace('filter { split { field => "a" } mutate { } }', [
    { a: Array(5000).fill('x') },
  ]);
  expect([results.length, isCut]).toEqual([50, true]);
});

test("needs the variables of filters and conditions, and not an output's", async () => {
  const output = 'output { elasticsearch { hosts => "https://es.invalid" api_key => "${KEY}" } }';
  expect((await trace(output, [{}]))[0].results[0].outputs).toMatchObject([{ type: 'elasticsearch' }]);
  await expect(trace('filter { if [a] == "${A}" { drop { } } }', [{}])).rejects.toThrow('${A} has no value');
});

test('runs a filter that could change something in another service only when asked to', async () => {
  let calls = 0;
  const endpoints = [{ kind: 'other', hosts: ['https://hooks.invalid'] }];
  const hook = defineFilter({
    name: 'hook',
    summary: '',
    options: {},
    create: () => ({ endpoints, each: () => ++calls > 0 }),
  });
  const { request } = requestFor('filter { hook { } }', { plugins: [hook] });
  const outcome = async (sideEffects) =>
    (await traceEvents(request, eventsFrom([{}]), new AbortController().signal, { sideEffects }))[0].steps[0].outcome;
  expect([await outcome(false), calls, await outcome(true), calls]).toEqual(['skipped', 0, 'passed', 1]);
});
