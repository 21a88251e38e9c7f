import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { runFilters } from '../support/pipeline.ts';
import { refusals } from './table.ts';

const md5 = (text) => createHash('md5').update(text).digest('hex');

async function fingerprint(options, event) {
  return (await runFilters(`fingerprint { ${options} target => "h" }`, [event])).out[0].h;
}

// The MURMUR3 values are Logstash's own results.
test.each([
  ['method => MURMUR3', '123', 823512154],
  ['method => MURMUR3', '"123.123.123.123"', 4013733395],
  ['method => MURMUR3_128', '123', '286816c693ac410ed63e1430dcd6f6fe'],
  ['method => MURMUR3_128', '2148483647', 'fdc7699a82556c8c584131f0133ee989'],
  ['method => MURMUR3_128 base64encode => true', '"123.123.123.123"', 'QcvEBW7tQB0JHfvqv36p4A=='],
  ['method => PUNCTUATION', '"a=1, é€ <b>"', '=,€<>'],
  ['method => IPV4_NETWORK key => 16', '["192.0.2.9", "2001:db8::1"]', ['192.0.0.0', '2001::']],
  ['method => MD5', '[1.0, null, ["a", 2]]', [md5('1.0'), md5(''), md5('a|2')]],
  ['method => MD5', '{"b":[1,2],"🙂":0,"\uFFFD":0,"a":{"k":true}}', md5('a|k|true|b|1|2|\uFFFD|0|🙂|0')],
  [
    'method => MD5 format_version => "3.4"',
    '{"b":[1,null],"10":1.0,"9":{"k":"v"}}',
    md5('{"10"=>1.0, "9"=>{"k"=>"v"}, "b"=>[1, nil]}'),
  ],
  ['method => MD5 format_version => "3.4"', '["a", ["a", 2]]', [md5('a'), md5('["a", 2]')]],
  ['method => MD5 format_version => "3.4" concatenate_sources => true', '["a", 2]', md5('|message|["a", 2]|')],
])('%s of %s', async (options, value, wanted) => {
  expect(await fingerprint(options, `{"message":${value}}`)).toEqual(wanted);
});

test('concatenation sorts the sources as written, and a missing one is empty', async () => {
  const options = 'method => MD5 source => ["z", "a", "[o][k]"] concatenate_sources => true';
  expect(await fingerprint(options, { a: 1, o: { k: 'v' } })).toBe(md5('|[o][k]|v|a|1|z||'));
});

test('a missing source writes nothing, and a bad address is tagged', async () => {
  const { out } = await runFilters('fingerprint { method => IPV4_NETWORK key => 8 }', [{}, { message: 'x' }]);
  expect(out).toEqual([{}, { message: 'x', tags: ['_fingerprint_error'] }]);
});

refusals([
  ['fingerprint { method => IPV4_NETWORK }', /needs a prefix length/],
  ['fingerprint { method => IPV4_NETWORK key => "wide" }', /needs a prefix length/],
]);

test.each([
  ['concatenate_sources => true', 'text', 1, 0],
  ['concatenate_all_fields => true format_version => "3.5"', {}, 0, 0],
  ['', ['flat', 'list'], 0, 0],
  ['', { an: 'object' }, 0, 1],
])(
  'with %j over %j, the change of format is told at load %i times and in the log %i',
  async (options, message, ...told) => {
    const { warnings, logs } = await runFilters(`fingerprint { ${options} }`, [{ message }, { message }]);
    expect([warnings, logs].map((all) => all.filter((it) => it.includes('Logstash 9.3')).length)).toEqual(told);
  },
);
