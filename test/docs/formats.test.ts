import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { pages, ROOT } from './blocks.ts';

test('the table of stored formats lists exactly the fixtures that there are, each under its version', () => {
  const { text } = pages.find(({ page }) => page === 'docs/development.md');
  const listed = Array.from(text.matchAll(/\| (\d+) \| `(.*fixtures\/.*)` \|$/gm)).flatMap(([, version, cell]) => {
    const [first, ...beside] = cell.split('`, `');
    return [first, ...beside.map((name) => join(dirname(first), name))].map((path) => `${path} is ${version}`);
  });
  const found = globSync(['**/fixtures/*-v[0-9].*', '**/fixtures/v[0-9]'], {
    cwd: join(ROOT, 'test'),
    onlyFiles: false,
    expandDirectories: false,
    // There, v8 is a version of ECS.
    ignore: 'filters/grok/**',
  }).map((path) => `${path.replace(/\/$/, '')} is ${/v(\d)[^/]*\/?$/.exec(path)[1]}`);
  expect(found).toContain('runtime/message/fixtures/gaps-v2.txt is 2');
  expect(listed.sort()).toEqual(found.sort());
});
