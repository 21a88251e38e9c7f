import { expect, test } from 'vitest';
import { release } from '../../lib/text/release.ts';

test('a large buffer is freed, and those that share the pool are left alone', () => {
  const sizes = [1, Buffer.poolSize / 2 - 1, Buffer.poolSize / 2, 2 ** 20];
  const buffers = sizes.map((size) => Buffer.allocUnsafe(size));
  const neighbour = Buffer.from('kept');
  buffers.forEach(release);
  expect([buffers.map(({ length }) => length), String(neighbour)]).toEqual([[sizes[0], sizes[1], 0, 0], 'kept']);
});
