import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { pages, ROOT } from './blocks.ts';

const CODE =
  /(?:\bcode: |\berror: \{ type: |\breject\(|new (?:DeadLetterError|UnreadableMessage|UnreadableObject)\(\s*)'([a-z_]+)'/g;

test('each dead-letter code in the source has its remedy in the docs', () => {
  const files = globSync('lib/{inputs,outputs,pipeline,runtime,management}/**/*.ts', { cwd: ROOT });
  const codes = files.flatMap((file) =>
    Array.from(readFileSync(join(ROOT, file), 'utf8').matchAll(CODE), (it) => it[1]),
  );
  const { text } = pages.find(({ page }) => page === 'docs/troubleshooting.md');
  expect(codes).toEqual(expect.arrayContaining(['retries_exhausted', 'document_too_large']));
  expect(codes.filter((code) => !text.includes(`\`${code}\``))).toEqual([]);
});
