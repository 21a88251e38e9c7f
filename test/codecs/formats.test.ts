import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { stringifyJson } from '../../lib/event/json/index.ts';
import { feed, openCodec, runCodec } from '../support/codec.ts';
import { eventsFrom, tryLoad } from '../support/pipeline.ts';

const settings = { ecs: 'disabled' };
const decode = (codec, text, framing = 'stream') => runCodec(codec, text, { settings, framing });
const failed = (message, format) => ({ message, tags: [`_${format}parsefailure`] });
const INDENTED = 'multiline { pattern => "^\\s" what => "previous" }';
const HEADED = 'csv { autodetect_column_names => true }';
const CEF = 'CEF:0|Acme|Gate|2.1|4001|Scan|7|';

describe.each([
  [INDENTED, 'é\n  a\n  😀\nb\n\nc\n d', 4],
  [HEADED, 'id,note\n1,"two\nlines, ""é"""\n2,"open\n3,x\n', 3],
  ['line', 'first\n\0a\0b\nlast\n', 3],
  ['json', '{"a":1}\nx\0y\0\n{"a":2}\n', 3],
  ['cloudfront', '#Version: 1.0\n#Fields: date uri\n2024-03-05\t/é\n2024-03-06\t/\n', 2],
  ['es_bulk', '{"index":{"_id":"é"}}\n{"a":1}\n{"delete":{"_id":"2"}}\n{"create":{}}\n{"b":2}\n', 3],
  ['cef', `${CEF}msg=é\n${CEF}cnt=2\n`, 2],
  ['cloudtrail', '{\n "Records": [\n  {"a":"é]}\\"","b":[{},[]]},\n  {"a":2}\n ]\n}{"Records":[{"a":3}]}\n', 3],
  ['json', '{"a":"}{\\""}{"a":{}} {"a":3}\nx{}{}\n{"a":4}{"a":5}\n{"a":6}', 7],
])('%s', (name, text, count) => {
  test('gives the same events however the text is saved or cut', async () => {
    const codec = await openCodec(name, { settings });
    const expected = feed(codec.decoder('stream'), Buffer.from(text));
    expect(expected).toHaveLength(count);
    const windows = `\uFEFF${text.replaceAll('\n', '\r\n')}`;
    for (const bytes of [Buffer.from(text), Buffer.from(windows), Buffer.from(windows, 'utf16le')]) {
      for (const size of [1, 2, 3, 7, 20, 1000]) expect(feed(codec.decoder('stream'), bytes, size)).toEqual(expected);
    }
  });

  test.skipIf(name === 'cloudtrail')('resumes after any line from what it saved', async () => {
    const codec = await openCodec(name, { settings });
    const events = [];
    let decoder = codec.decoder('stream');
    for (const line of text.split(/(?<=\n)/)) {
      events.push(...decoder.push(Buffer.from(line)));
      if (!line.endsWith('\n') || line.length < 2) continue;
      const saved = JSON.parse(JSON.stringify(decoder.save()));
      decoder = codec.decoder('stream');
      decoder.restore(saved);
    }
    expect([...events, ...decoder.end()]).toEqual(await decode(name, text));
  });
});

test('a codec that only reads is refused in an output', async () => {
  const { errors } = await tryLoad('output { stdout { codec => cloudtrail } }');
  expect(errors).toEqual(['cloudtrail codec: it only reads. Write with json or line.']);
});

test('json parts the objects of one line, and nothing else', async () => {
  expect(await decode('json', '{"a":"}{"}{"a":1}\nsaid {}{}\n')).toEqual([
    { a: '}{' },
    { a: 1 },
    failed('said {}{}', 'json'),
  ]);
});

test("multiline ends an event at its limits, and takes grok's patterns", async () => {
  const dated = 'multiline { pattern => "^%{TIMESTAMP_ISO8601} " negate => true what => "previous"';
  expect(await decode(`${dated} max_lines => 1 }`, '2024-03-05T14:07:09Z a\nb\nc')).toEqual([
    { message: '2024-03-05T14:07:09Z a\nb', tags: ['multiline', 'multiline_codec_max_lines_reached'] },
    { message: 'c' },
  ]);
  expect(await decode(`${dated} max_bytes => 4 }`, 'éé\nc')).toEqual([
    { message: 'éé', tags: ['multiline_codec_max_bytes_reached'] },
    { message: 'c' },
  ]);
});

describe('csv', () => {
  test.each([
    [
      'a,b\r1,"x\ry"\r2,z\r',
      [
        { a: '1', b: 'x\ry' },
        { a: '2', b: 'z' },
      ],
    ],
    [
      'a,,a,__proto__\n\n1,2,3,4,5\n',
      [JSON.parse('{"a":"1","column2":"2","column3":"3","__proto__":"4","column5":"5"}')],
    ],
    ['a\n5" disk\n2\n', [failed('5" disk', 'csv'), { a: '2' }]],
    ['a\n"open\n2\n"3"\n"4"x\n', [failed('"open', 'csv'), { a: '2' }, { a: '3' }, failed('"4"x', 'csv')]],
    ['a,b\n', []],
    ['sep=,\n  \na\n1\n  \n', [{ a: '1' }]],
  ])('reads %j', async (text, events) => expect(await decode(HEADED, text)).toEqual(events));

  test('each object has its own header, and a message of one row is kept', async () => {
    const { decoder } = await openCodec(
      'csv { autodetect_column_names => true convert => { "n" => "integer" } target => "t" }',
    );
    expect(feed(decoder('stream'), Buffer.from('n\n1'))).toEqual([{ t: { n: 1 }, event: { original: '1' } }]);
    expect(feed(decoder('stream'), Buffer.from('m\n1'))).toMatchObject([{ t: { m: '1' } }]);
    expect(feed(decoder('message'), Buffer.from('1,2'))).toEqual([failed('1,2', 'csv')]);
  });

  test.each([
    ['a;b\n1;2\n3;4', ['Is that the separator?']],
    ['Report\na,b\n1,2', ['If a title stands above']],
    ['a,b\n1,2\n3', []],
  ])('warns once of a header that looks wrong: %j', async (text, warnings) => {
    const { decoder, logs } = await openCodec(HEADED);
    feed(decoder('stream'), Buffer.from(text));
    expect(logs).toEqual(warnings.map((it) => expect.stringContaining(it)));
  });

  test('an open quote holds back only so much', async () => {
    const decoder = (await openCodec('csv')).decoder('stream');
    expect(decoder.push(Buffer.from(`"open\n${`${'x'.repeat(999)}\n`.repeat(1001)}`))).toHaveLength(1002);
  });

  test('reads what it writes', async () => {
    const codec = await openCodec('csv { columns => ["a", "b"] include_headers => true }', { settings });
    const cell = fc.option(fc.string({ unit: fc.constantFrom('"', ',', '\n', ' ', 'é') }));
    const property = fc.property(
      fc.array(fc.record({ a: cell, b: cell }, { noNullPrototype: true }), { minLength: 1 }),
      (rows) => {
        const events = eventsFrom(rows);
        const text = codec.header(events[0]) + events.map(codec.encode).join('');
        expect(feed(codec.decoder('stream'), Buffer.from(text))).toEqual([{ a: 'a', b: 'b' }, ...rows]);
      },
    );
    await fc.assert(property, { seed: 1 });
  });
});

describe('cloudtrail', () => {
  test('gives each record as it completes, with exact numbers', async () => {
    const decoder = (await openCodec('cloudtrail')).decoder('stream');
    const events = decoder.push(Buffer.from('{"Records":[{"n":9007199254740993},{"cut":'));
    expect(stringifyJson(events)).toBe('[{"n":9007199254740993}]');
    expect(decoder.end()).toEqual([failed('{"Records":[{"cut":', 'json')]);
  });

  test.each([
    ['files in an array', '[{"Records":[{"a":1}]},{"Records":[{"eventTime":"t"}]}]', [{ a: 1 }, { '@timestamp': 't' }]],
    ['a list far from its key', `{"Records":${' '.repeat(200)}[{"a":1},7]}`, [{ a: 1 }, failed('7', 'json')]],
    ['a record in place of the list', '{"Records":{"a":1}}', [{ a: 1 }]],
    ['a file with none', '{"Records":[]}{"Records":null}{"digestStartTime":"t"}', []],
    ['other JSON', '{"detail":{"eventTime":"t"}}', [failed('{"detail":{"eventTime":"t"}}', 'json')]],
    ['other JSON among files', '[{"n":1.0},{"Records":[{"a":1}]}]', [failed('{"n":1.0}', 'json'), { a: 1 }]],
  ])('loses no record of %s', async (_, text, events) => expect(await decode('cloudtrail', text)).toEqual(events));

  test('takes a record that comes alone, and keeps other text', async () => {
    expect(await decode('cloudtrail', '{"eventTime":"t","r":{"Records":[1]}}\noops\n{"Records":[7]}')).toEqual([
      { '@timestamp': 't', r: { Records: [1] } },
      failed('oops', 'json'),
      failed('7', 'json'),
    ]);
  });
});

test('cloudfront gives each line its header', async () => {
  expect(await decode('cloudfront', 'early\n#Version: 1.0\n#Fields: date uri\n2024-03-05\t/\n')).toEqual([
    { message: 'early', cloudfront_version: null, cloudfront_fields: null },
    { message: '2024-03-05\t/', cloudfront_version: '1.0', cloudfront_fields: 'date uri' },
  ]);
});

test('es_bulk keeps what does not fit, and stays in step', async () => {
  const meta = (es_bulk) => ({ '@metadata': { codec: { es_bulk } } });
  const text = '{"index":{}}\n{oops\n{"a":1}\nx\ny\n{"b":2}\n{"delete":{"_id":"1"}}\n{"create":{}}';
  expect(await runCodec('es_bulk', text)).toEqual([
    { ...failed('{oops', 'json'), ...meta({ action: 'index' }) },
    ...['{"a":1}', 'x', 'y', '{"b":2}'].map((it) => failed(it, 'json')),
    meta({ action: 'delete', _id: '1' }),
    failed('{"create":{}}', 'json'),
  ]);
});

describe('cef', () => {
  test.each([
    ['Mar 05 2024 14:07:09.123456789 CEST', '2024-03-05T12:07:09.123456789Z'],
    ['Mar 5 2024 14:07:09 GMT+05:30', '2024-03-05T08:37:09.000Z'],
    ['1709647629123.5', '2024-03-05T14:07:09.123500Z'],
  ])('reads the time %s', async (text, time) => {
    expect(String((await runCodec('cef', `${CEF}rt=${text}`))[0]['@timestamp'])).toBe(time);
  });

  test.each(['rt=soon', 'rt=Mar 05 2024 14:07:09 dtz=Nowhere', 'source=a src=b'])(
    'keeps a message with %s',
    async (it) => {
      expect(await runCodec('cef', CEF + it)).toEqual([failed(CEF + it, 'cef')]);
    },
  );

  test('knows the keys of agents, destinations and custom slots', async () => {
    const text = `${CEF}agt=a dpt=b dntdom=c c6a15Label=d deviceZoneURI=e destinationLatitude=f`;
    expect((await runCodec('cef { raw_data_field => "raw" }', text))[0]).toMatchObject({
      raw: text,
      agent: { ip: 'a' },
      destination: { port: 'b', registered_domain: 'c', geo: { location: { lat: 'f' } } },
      cef: { device_custom_ipv6_address_15: { label: 'd' }, zone: { uri: 'e' } },
    });
  });

  test("writes an event's text so that it stays text", async () => {
    const [event] = eventsFrom([{ v: 'a|b\n', message: 'x\\ src=1\r\ny', source: { ip: '::1' }, l: [1], s: 11 }]);
    const options = 'vendor => "%{v}" severity => "%{s}" fields => ["message", "[source][ip]", "l", "none"]';
    expect((await openCodec(`cef { ${options} reverse_mapping => true delimiter => "\\n" }`)).encode(event)).toBe(
      'CEF:0|a\\|b |Logstash|1.0|Logstash|Logstash|6|msg=x\\\\ src\\=1\\ny src=::1 l=[1]\n',
    );
  });
});
