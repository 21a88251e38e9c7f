import { expect, test } from 'vitest';
import { stashless } from '../support/cli.ts';
import { folderWith } from '../support/folder.ts';

const FILES = {
  'pipelines/fresh.conf': 'input { generator { id => "ticks" count => 1 } } output { stdout {} }',
  'logstash.yml': 'pipeline.workers: 2',
};

test('a mistyped pipeline is refused, and one that is gone from the project is not', async () => {
  const cwd = folderWith(FILES);
  await stashless(['run', '--pipeline.id', 'web', '-e', 'filter { if [a] > 1 { drop {} } }'], { cwd, input: 'x\n' });
  const stderr = 'There is no pipeline "wbe" in local state or in the project. The known ones are: fresh, web.\n';
  for (const command of ['dlq list --json', 'dlq redrive --all', 'dlq purge --all', 'cursor show', 'cursor reset']) {
    const result = await stashless([...command.split(' '), '--pipeline', 'wbe'], { cwd });
    expect(result).toEqual({ code: 1, stdout: '', stderr });
  }
  expect((await stashless(['dlq', 'list', '--pipeline', 'web'], { cwd })).stdout).toContain('1 dead letter');
});

test.each([
  ['dlq list --pipeline fresh', FILES],
  ['cursor show --pipeline fresh --input ticks', FILES],
  ['dlq list --pipeline main', {}],
  ['dlq list --pipeline far', { 'pipelines.yml': '- { pipeline.id: far, path.config: elsewhere.conf }' }],
])('%s is empty and quiet before the first run', async (command, files) => {
  const result = await stashless([...command.split(' '), '--json'], { cwd: folderWith(files) });
  expect(result).toEqual({ code: 0, stdout: '[]\n', stderr: '' });
});

test('a mistyped input is refused', async () => {
  expect(await stashless(['cursor', 'show', '--input', 'tick'], { cwd: folderWith(FILES) })).toMatchObject({
    code: 1,
    stderr: 'There is no polled input "tick". The known ones are: ticks.\n',
  });
});
