import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { stashless } from '../support/cli.ts';
import { folderWith } from '../support/folder.ts';

const read = (...path) => readFileSync(join(...path), 'utf8');

test('writes a service that passes check, named after its folder', async () => {
  const cwd = folderWith();
  expect(await stashless(['init', '2024 Shop_Logs!'], { cwd })).toMatchObject({ code: 0, stdout: '' });
  const root = join(cwd, '2024 Shop_Logs!');
  expect(read(root, 'serverless.yml')).toMatch(/^service: shop-logs\n/);
  const { code, stdout } = await stashless(['check', '--json'], { cwd: root });
  expect(code).toBe(0);
  expect(JSON.parse(stdout).pipelines).toMatchObject([{ id: 'orders', deployable: true }]);
});

test("in a copy of Logstash's config folder, hides none of its files", async () => {
  const cwd = folderWith({ 'logstash.yml': 'log.level: warn', 'pipelines.yml': '[]', '.gitignore': '/node_modules' });
  expect((await stashless(['init', '--name', 'moved'], { cwd })).code).toBe(0);
  expect(readdirSync(cwd).sort()).toEqual(['.gitignore', 'logstash.yml', 'pipelines.yml', 'serverless.yml']);
  expect(read(cwd, '.gitignore')).toBe('/node_modules\n.serverless/\n.stashless/\n');
});

test('overwrites nothing, and refuses a name that CloudFormation would', async () => {
  const cwd = folderWith({ 'serverless.yaml': 'service: mine' });
  expect(await stashless(['init'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already there'),
  });
  expect((await stashless(['init', 'new', '--name', 'a: b'], { cwd })).code).toBe(2);
  expect(readdirSync(cwd)).toEqual(['serverless.yaml']);
});

test.each([
  [{}, 'Replace the sample pipelines/orders.conf'],
  [{ 'pipelines.yml': '- pipeline.id: web' }, 'List each of your pipelines in pipelines.yml'],
  [{ 'pipelines/orders.conf': '' }, 'Each .conf file in pipelines/ is a pipeline'],
])('beside %j it advises: %s', async (files, advice) => {
  expect((await stashless(['init'], { cwd: folderWith(files) })).stderr).toContain(advice);
});
