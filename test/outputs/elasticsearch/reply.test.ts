import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseBulkReply } from '../../../lib/outputs/elasticsearch/reply.ts';

const CREATED = { create: { _index: 'a', result: 'created', status: 201 } };
const OTHERS = [
  { create: { _index: 'b', result: 'created', status: 201 } },
  { create: { _index: '}},', status: 201 } },
  { create: { _index: 'a', status: 400, error: { type: 'x' } } },
];
const parse = (reply) => parseBulkReply(Buffer.from(JSON.stringify(reply)));

test('a reply gives each of its items, whether or not they are alike', async () => {
  const items = fc.array(fc.oneof({ arbitrary: fc.constant(CREATED), weight: 5 }, fc.constantFrom(...OTHERS)));
  const property = fc.property(fc.boolean(), items, (errors, all) => {
    expect(parse({ errors, items: all })).toEqual({ errors, items: all });
  });
  await fc.assert(property, { seed: 5, numRuns: 500 });
  expect(new Set(parse({ errors: false, items: [CREATED, CREATED, CREATED] }).items).size).toBe(1);
});

test('a reply that is cut short anywhere is not JSON', () => {
  const bytes = Buffer.from(JSON.stringify({ errors: false, items: [CREATED, CREATED, CREATED] }));
  for (let end = 1; end < bytes.length; end++)
    expect(() => parseBulkReply(bytes.subarray(0, end))).toThrow(SyntaxError);
});
