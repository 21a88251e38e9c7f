import { expect, test } from 'vitest';
import { takeSettingFlags } from '../../lib/cli/setting-flags.ts';
import { stashless } from '../support/cli.ts';
import { folderWith } from '../support/folder.ts';

test('settings are taken from among the arguments, in each form', () => {
  const args = 'run --config.support_escapes -f a.conf --log.level=warn --api.enabled false --once -- --log.level';
  const { flags, rest } = takeSettingFlags(args.split(' '));
  expect(flags.map(({ name, value }) => `${name}=${value}`)).toEqual([
    'config.support_escapes=true',
    'log.level=warn',
    'api.enabled=false',
  ]);
  expect(rest).toEqual(['run', '-f', 'a.conf', '--once', '--', '--log.level']);
});

test.each([
  [[], /Usage: stashless/],
  [['rnu'], /Did you mean run/],
  [['run', '--log.levle', 'warn'], /Did you mean "log.level"/],
  [['run', '--log.level'], /needs a value/],
  [['run', '-e', '', '-b', 'many'], /-b: pipeline.batch.size must be an integer.*not "many"/],
  [['run', '-e', '', '-f', 'a.conf'], /-f or -e, not both/],
  [['-f', 'a.conf'], /stashless run -f PATH/],
  [['-e', 'input {}'], /stashless run -e TEXT/],
  [['--path.config', 'a.conf'], /stashless run -f PATH/],
  [['check', 'a.conf'], /stashless check -f PATH/],
  [['run', 'a.conf'], /stashless run -f PATH/],
  [['run', '-r', '-f', 'a.conf'], /does not reload/],
  [['deploy', '--stage', 'dev'], /npx osls deploy/],
  [['--stage', 'dev', 'status'], /Flags follow the command/],
  [['status', '--region=eu-west-1'], /--aws.region, or else provider.region/],
  [['dlq', 'list', '-r', 'eu-west-1'], /--aws.region/],
  [['status', '-s', 'dev'], /--stage in full/],
  [['secrets', 'list', '--aws-profile', 'ops'], /AWS_PROFILE/],
])('%j is wrong usage', async (args, message) => {
  expect(await stashless(args)).toEqual({ code: 2, stdout: '', stderr: expect.stringMatching(message) });
});

test('a bad settings file is a failed run', async () => {
  const cwd = folderWith({ 'stashless.yml': 'log.level: loud' });
  const stderr = expect.stringContaining('stashless.yml:1: log.level must be one of');
  expect(await stashless(['run', '-e', ''], { cwd })).toEqual({ code: 1, stdout: '', stderr });
});

test('a run logs its ECS mode and one deprecation line, in the format that the settings choose', async () => {
  const cwd = folderWith({ 'logstash.yml': 'http.enabled: false\nlog.format: json\npipeline.ecs_compatibility: v1' });
  const { code, stderr } = await stashless(['run', '-e', ''], { cwd });
  const lines = stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(code).toBe(0);
  expect(lines.filter(({ message }) => message.includes('deprecated'))).toHaveLength(1);
  expect(lines).toContainEqual(expect.objectContaining({ 'pipeline.id': 'main', 'pipeline.ecs_compatibility': 'v1' }));
});

test('an empty pipeline file runs, and says that it does nothing', async () => {
  const { code, stderr } = await stashless(['run', '-f', 'a.conf'], { cwd: folderWith({ 'a.conf': '' }) });
  expect([code, stderr]).toEqual([0, expect.stringMatching(/has no input.*\n.*has no output/)]);
});
