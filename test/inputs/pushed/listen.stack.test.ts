import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { listenerKey } from '../../../lib/stores/names.ts';
import { childEnvironment } from '../../stack/index.ts';
import { stashless } from '../../support/cli.ts';
import { folderWith } from '../../support/folder.ts';
import { load } from '../../support/pipeline.ts';
import { createSources } from './aws.ts';
import { aggregate, brittle } from './senders.ts';

test('a local run reads a stream and a log group, and the next goes on from there', async () => {
  const { stream, group, put, log } = await createSources();
  const cwd = folderWith({
    'main.conf': `
      input {
        kinesis { id => "k" kinesis_stream_name => "${stream}" }
        cloudwatch_logs { id => "c" log_group => "${group}" filter_pattern => "ERROR" }
        http { port => 0 }
      }
      output { stdout { codec => line { format => "%{message}" } } }`,
  });
  async function runOnce() {
    const { code, stdout, stderr } = await stashless(['run', '-f', 'main.conf', '--once'], {
      cwd,
      env: childEnvironment(),
    });
    expect(code, stderr).toBe(0);
    return stdout.trim().split('\n').sort();
  }
  await put(aggregate('a', 'b'));
  await log('ERROR old', Date.now() - 3_600_000);
  await log('ERROR new');
  await log('fine');
  expect(await runOnce()).toEqual(['ERROR new', 'ERROR old', 'a', 'b']);
  await put('c');
  await log('ERROR late', Date.now() - 60_000);
  expect(await runOnce()).toEqual(['ERROR late', 'c']);
});

test('a place of version 1 is read on from, and the checks find the sources', async () => {
  const { stream, group, put, log } = await createSources();
  const fixture = (name) => readFileSync(new URL(`fixtures/${name}-place-v1.json`, import.meta.url), 'utf8');
  const { pipeline } = await load(`input {
    kinesis { kinesis_stream_name => "${stream}" } cloudwatch_logs { log_group => "${group}" }
    kinesis { kinesis_stream_name => "${stream}-gone" } cloudwatch_logs { log_group => "${group}-gone" } }`);
  const { signal } = new AbortController();
  async function readFrom(index, state) {
    const events = [];
    const run = { signal, once: true, state: JSON.parse(state), shouldStop: () => false, identify: () => '' };
    const nothing = async () => {};
    await pipeline.inputs[index].input.listen({
      ...run,
      save: nothing,
      pause: nothing,
      send: async (it) => void events.push(...it),
    });
    return events.map(({ fields }) => fields);
  }
  const place = fixture('kinesis')
    .replace('STREAM', stream)
    .replace('SEQUENCE', await put('read'));
  await put('unread');
  expect(await readFrom(0, place)).toMatchObject([{ message: 'unread' }]);
  await log('logged');
  const logs = fixture('logs').replace('GROUP', group);
  const [{ cloudwatch_logs }] = await readFrom(1, logs);
  expect(await readFrom(1, logs.replace('ID', cloudwatch_logs.event_id))).toEqual([]);
  await expect(readFrom(1, '{"version":2}')).rejects.toThrow('has version 2');
  expect(listenerKey('main', 'k')).toBe('listeners/main/k.json');

  const statuses = [];
  for (const { input } of pipeline.inputs)
    for await (const { status } of input.checks({ signal })) statuses.push(status);
  expect(statuses).toEqual(['ok', 'ok', 'failed', 'failed']);
});

test('a log event on which the codec throws is a dead letter that can be redriven, and the search goes on', async () => {
  const { group, log } = await createSources();
  for (const message of ['bad', 'good']) await log(message);
  const inputs = ['brittle', 'plain'].map((it) => `cloudwatch_logs { log_group => "${group}" codec => ${it} }`);
  const { pipeline } = await load(`input { ${inputs.join(' ')} }`, { plugins: [brittle] });
  const [messages, letters] = [[], []];
  const run = {
    once: true,
    shouldStop: () => false,
    identify: () => '',
    save: async () => {},
    send: async (events) => void messages.push(...events.map(({ fields }) => fields.message)),
    deadLetter: async ({ data }) => void letters.push(data),
  };
  await pipeline.inputs[0].input.listen(run);
  await pipeline.inputs[1].input.redrive(letters[0], run);
  expect([messages, letters.length]).toEqual([['good', 'bad'], 1]);
});
