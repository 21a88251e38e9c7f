import { spawnSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../../support/folder.ts';

test('what a command under sudo has left in tmp stops no later run', () => {
  const root = folderWith({ 'tmp/0-0.lock/0-0': '' });
  const leftover = join(root, 'tmp/0-0.lock');
  for (const folder of [root, join(root, 'tmp')]) chmodSync(folder, 0o777);
  chmodSync(leftover, 0o555);
  const script = `
    import { Disk } from '${new URL('../../../lib/stores/local/disk.ts', import.meta.url)}';
    if (process.getuid() === 0) process.setuid(65534);
    console.log(await new Disk(process.argv[1]).locked(() => 'held'));`;
  const ended = spawnSync(process.execPath, ['--input-type=module', '-e', script, root], { encoding: 'utf8' });
  chmodSync(leftover, 0o777);
  expect([ended.stderr, ended.stdout]).toEqual(['', 'held\n']);
});
