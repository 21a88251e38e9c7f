import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { openLocalStores } from '../../lib/stores/local/index.ts';
import { startStashless, stashless } from '../support/cli.ts';
import { folderWith } from '../support/folder.ts';

const PRINT = 'output { stdout { codec => line { format => "%{message}%{tags}" } } }';
const lines = (count) => Array.from({ length: count }, (_, n) => `${n}\n`).join('');
const until = (check) => vi.waitFor(check, { timeout: 30_000 });

/** A filter whose service is down for the message "1" while DOWN is set, and for one batch if it is "briefly". */
const FLAKY = `
import { defineFilter } from 'stashless';
let down = process.env.DOWN;
export default defineFilter({ name: 'flaky', summary: 'Fails.', options: {}, create: () => ({
  batch(events, run) {
    const failing = events.filter((event) => down && event.fields.message === '1');
    for (const event of failing) run.retry(event, 'the service is down');
    if (failing.length > 0 && down === 'briefly') down = undefined;
    return events.filter((event) => !failing.includes(event));
  },
}) });`;
const flakyProject = () =>
  folderWith({
    'filters/flaky.ts': FLAKY,
    'main.conf': `input { stdin {} } filter { mutate { add_tag => "!" } flaky {} } ${PRINT}`,
    'stashless.yml': 'queue.retry_delay: 1s\nqueue.drain_timeout: 2s',
  });

test('-e reads stdin and prints events unless it says otherwise, and leaves nothing behind', async () => {
  const cwd = folderWith();
  const { code, stdout } = await stashless(['run', '-e', '# no output { here }'], { cwd, input: 'hello\n' });
  expect(stdout).toMatch(/"message" => "hello"[\s\S]*"type" => "stdin"/);
  expect([code, readdirSync(cwd)]).toEqual([0, []]);
});

test('a stream keeps its order over many batches', async () => {
  const input = lines(20_000);
  const text = 'output { stdout { codec => line { format => "%{message}" } } }';
  expect(await stashless(['run', '-b', '125', '-e', text], { input })).toMatchObject({ code: 0, stdout: input });
});

test('reading stdin loads no AWS code', async () => {
  const hook = `import { registerHooks } from 'node:module';
    registerHooks({ load: (url, context, next) => (console.error(url), next(url, context)) });`;
  const cwd = folderWith({ 'hook.mjs': hook });
  const { stderr } = await stashless(['run', '-e', ''], { cwd, env: { NODE_OPTIONS: '--import ./hook.mjs' } });
  expect(stderr).toContain('inputs/stdin.ts');
  expect(stderr).not.toMatch(/@aws-sdk|stores\/aws/);
});

test('-t loads the pipeline and does not run it', async () => {
  const result = await stashless(['run', '-t', '-e', 'input { generator { count => 1 } }']);
  expect(result).toMatchObject({ code: 0, stdout: '', stderr: expect.stringContaining('Configuration OK') });
});

test('wrong usage exits with 2', async () => {
  expect((await stashless(['run', '--twice'])).code).toBe(2);
});

describe('several pipelines', () => {
  const generating = (word) => `input { generator { count => 1 message => "${word}" tags => "!" } } ${PRINT}`;

  test('all run', async () => {
    const cwd = folderWith({ 'pipelines/a.conf': generating('one'), 'pipelines/b.conf': generating('two') });
    const { code, stdout } = await stashless(['run'], { cwd });
    expect([code, stdout.split('\n').sort()]).toEqual([0, ['', 'one!', 'two!']]);
  });

  test('none runs if any is invalid, and all problems are shown', async () => {
    const files = { 'pipelines/a.conf': generating('one'), 'pipelines/b.conf': 'inpt {}', 'pipelines/c.conf': '}' };
    const result = await stashless(['run'], { cwd: folderWith(files) });
    expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(/b\.conf[\s\S]*c\.conf/) });
  });
});

describe('retries', () => {
  test('an ordered stream goes through the queue behind an event that has to wait', async () => {
    const args = ['run', '-f', 'main.conf', '-b', '3', '--pipeline.ordered', 'true'];
    const result = await stashless(args, { cwd: flakyProject(), env: { DOWN: 'briefly' }, input: lines(10) });
    expect(result).toMatchObject({ code: 0, stdout: lines(10).replaceAll('\n', '!\n') });
  });

  test('an outage ends the run with 1, and the next run delivers what was left', async () => {
    const cwd = flakyProject();
    const first = await stashless(['run', '-f', 'main.conf', '--once'], { cwd, env: { DOWN: 'yes' }, input: lines(3) });
    expect(first).toMatchObject({ code: 1, stdout: '0!\n2!\n' });
    expect(first.stderr).toMatch(/the service is down[\s\S]*1 message of events is still queued/);
    expect(first.stderr).toMatch(/INFO +\[main\] Read 3 events, wrote 2 and dead-lettered 0\.\n$/);
    expect(await stashless(['run', '-f', 'main.conf'], { cwd })).toMatchObject({ code: 0, stdout: '1!\n' });
  });

  test('what is queued survives a kill', async () => {
    const cwd = flakyProject();
    const { child, output, ended } = startStashless(['run', '-f', 'main.conf'], { cwd, env: { DOWN: 'yes' } });
    child.stdin.write('1\n');
    await until(() => expect(output.stderr).toContain('stay queued'));
    child.kill('SIGKILL');
    await ended;
    expect(await stashless(['run', '-f', 'main.conf'], { cwd })).toMatchObject({ code: 0, stdout: '1!\n' });
  });

  test("a large event's payload is deleted once it is delivered", async () => {
    const cwd = flakyProject();
    const input = `1\n${randomBytes(1_000_000).toString('base64')}\n`;
    const args = ['run', '-f', 'main.conf', '--pipeline.ordered', 'true', '--path.data', 'data'];
    const payloads = () => Array.fromAsync(openLocalStores(join(cwd, 'data')).objects.list('payloads/'));
    await stashless(args, { cwd, env: { DOWN: 'yes' }, input });
    expect(await payloads()).toHaveLength(1);
    expect((await stashless(args, { cwd })).stdout).toHaveLength(input.length + 2);
    expect(await payloads()).toEqual([]);
  });
});

test.each(['SIGINT', 'SIGTERM'])('%s ends the run once what was read is delivered', async (signal) => {
  const { child, output, ended } = startStashless(['run', '-e', `input { stdin { tags => "!" } } ${PRINT}`]);
  child.stdin.write('one\ntw');
  await until(() => expect(output.stdout).toBe('one!\n'));
  child.kill(signal);
  expect(await ended).toMatchObject({ code: 0, stdout: 'one!\ntw!\n' });
});

test('an event that ends the process is singled out over the next runs', async () => {
  const cwd = folderWith({
    'filters/fatal.ts': `import { defineFilter } from 'stashless';
      export default defineFilter({ name: 'fatal', summary: 'Crashes.', options: {}, create: () => ({
        each: (event) => event.fields.message !== 'b' || process.kill(process.pid, 'SIGKILL'),
      }) });`,
    'first.conf': `input { generator { count => 1 lines => ["a", "b", "c"] tags => "!" } } filter { fatal {} } ${PRINT}`,
    'next.conf': `input { stdin {} } filter { fatal {} } ${PRINT}`,
  });
  const runs = [await stashless(['run', '-f', 'first.conf'], { cwd })];
  while (runs.at(-1).code !== 0 && runs.length < 8) runs.push(await stashless(['run', '-f', 'next.conf'], { cwd }));
  expect(runs.map(({ code }) => code)).toEqual([null, null, null, null, 0]);
  expect(runs.map(({ stdout }) => stdout).join('')).toBe('a!\nc!\n');
  expect((await stashless(['dlq', 'list'], { cwd })).stdout).toContain('crash: 1 dead letter');
});

test('an event past a limit is dead-lettered, and the stream goes on', async () => {
  const cwd = folderWith();
  const input = `${'\x01'.repeat(3_000_000)}\nnext\n`;
  const text = `input { stdin { tags => "!" } } ${PRINT}`;
  const { code, stdout } = await stashless(['run', '-e', text], { cwd, input });
  expect([code, stdout]).toEqual([0, 'next!\n']);
  expect((await stashless(['dlq', 'list'], { cwd })).stdout).toContain('event_too_large: 1 dead letter');
});

describe('when the reader leaves', () => {
  const ENDLESS = 'input { generator {} } output { stdout { codec => line { format => "%{[event][sequence]}" } } }';

  test.each([[['stdout']], [['stdout', 'stderr']]])(
    '%j, the place is saved and the rest is queued',
    async (streams) => {
      const cwd = folderWith({ 'a.conf': ENDLESS, 'stashless.yml': 'queue.retry_delay: 1s' });
      const { child, ended } = startStashless(['run', '-f', 'a.conf'], { cwd });
      child.stdout.once('data', () => {
        for (const name of streams) child[name].destroy();
      });
      const { code, stderr } = await ended;
      expect(code).toBe(1);
      expect(stderr.split('will be tried again').length).toBeLessThan(3);
      const [{ status, read }] = JSON.parse((await stashless(['cursor', 'show', '--json'], { cwd })).stdout);
      expect(status).toBe('unfinished');
      const rest = await stashless(['run', '-e', ENDLESS.replace('generator', 'stdin')], { cwd });
      expect(rest.code).toBe(0);
      expect(rest.stdout.split('\n').map(Number)).toContain(read - 1);
    },
  );

  test('a run from stdin to stdout leaves nothing for the next one', async () => {
    const cwd = folderWith();
    const { child, ended } = startStashless(['run', '-e', ''], { cwd });
    child.stdout.destroy();
    child.stdin.write(lines(10));
    expect([(await ended).code, readdirSync(cwd)]).toEqual([1, []]);
  });
});

test('a variable that only provider.environment has is explained', async () => {
  const cwd = folderWith({ 'serverless.yml': 'provider:\n  environment: { ONE: a, TWO: "${env:X}", UNUSED: b }' });
  const run = (tags) => stashless(['run', '-e', `input { stdin { tags => ${tags} } }`], { cwd });
  expect(await run('["${ONE}", "${TWO}", "${THREE}"]')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/reads the shell, and not provider.environment.*Export ONE, TWO in/),
  });
  expect((await run('"${THREE}"')).stderr).not.toContain('provider.environment');
});

test('a path.data that cannot be used is named', async () => {
  const cwd = folderWith({ 'logstash.yml': 'path.data: taken/data', taken: '' });
  expect(await stashless(['run', '-e', 'input { generator { count => 1 } }'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/path.data is .*taken.data, which cannot be used.*give --path.data/),
  });
});
