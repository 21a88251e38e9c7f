import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { findUnreadableHit, withoutComments } from '../../lib/elasticsearch/stored-json.ts';
import { json } from '../support/json.ts';

test('comments and byte order marks go, and text that looks like them stays', async () => {
  const noise = fc.constantFrom('\ufeff', '/**/', '/* " // é **/', '/*/ \\*/', '// " /* \n', '//\r');
  const text = fc.oneof(json, fc.constantFrom('"//"', '"/* a */"', '"\ufeff"', '"\\"//"', '"\\\\"'));
  const property = fc.property(fc.array(fc.tuple(text, noise), { minLength: 1 }), (items) => {
    const spaces = (it) => ' '.repeat(Buffer.byteLength(it));
    const clean = withoutComments(Buffer.from(`[${items.map(([value, after]) => value + after)}]`));
    expect(clean.toString()).toBe(`[${items.map(([value, after]) => value + spaces(after))}]`);
  });
  await fc.assert(property, { seed: 5 });
});

test.each([
  ['{"_index":"a","_id":"1","_source":{}},{"_index":"b","_id":"x\\"y","_source":{\0}}]}}', '"x\\"y" of "b"'],
  ['{"_index":"a","_type":"_doc","_id":"1","_source":{} // end}]}}', '"1" of "a"'],
  ['{"_index":"a","_id":"1","_source":{} // end},{"_index":"a","_id":"2","_source":{}\n}]}}', '"1" of "a"'],
  ['{"_index":"a","_id":"1","_source":{"cut":"sho', undefined],
  ['<html>', undefined],
])('the hit at fault in %j is %s', (hits, expected) => {
  expect(findUnreadableHit(withoutComments(Buffer.from(`{"hits":{"hits":[${hits}`)))).toBe(expected);
});
