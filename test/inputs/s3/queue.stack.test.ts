import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { inputLetters } from '../../../lib/runtime/dead-letters/unread.ts';
import { openSqsQueue } from '../../../lib/stores/aws/queue.ts';
import { childEnvironment } from '../../stack/index.ts';
import { createBucket, numberedLines } from '../../support/bucket.ts';
import { startStashless, stashless } from '../../support/cli.ts';
import { folderWith } from '../../support/folder.ts';
import { requestFor } from '../../support/pipeline.ts';
import { messagesOf, reading } from './setup.ts';

const direct = (name, ...objects) => ({
  Records: objects.map((object) => ({ eventName: 'ObjectCreated:Put', s3: { bucket: { name }, object } })),
});
const throughSns = (message) => ({ Type: 'Notification', TopicArn: 'arn', Message: JSON.stringify(message) });
const fromEventBridge = (name, object, type = 'Object Created') => ({
  source: 'aws.s3',
  'detail-type': type,
  detail: { bucket: { name }, object },
});

test('each kind of notification is read, a repeated one is not, and other messages are set aside', async () => {
  const bucket = await createBucket({ 'in/x+y': 'raw', 'in/x y': 'decoy', 'in/50% z': 'encoded', 'out/a': 'no' });
  const { ETag: etag } = await bucket.get('in/x+y');
  const { ETag: eTag } = await bucket.put('in/s n+s', 'sns');
  const queue = await bucket.notify();
  await bucket.put('in/a b+é', gzipSync('direct'));
  const announced = direct(bucket.name, { key: 'in/s+n%2Bs', eTag, sequencer: '01' });
  for (const message of [
    throughSns(announced),
    announced,
    fromEventBridge(bucket.name, { key: 'in/x+y', etag }),
    fromEventBridge(bucket.name, { key: 'in/50%25+z' }),
    fromEventBridge(bucket.name, { key: 'in/x y' }, 'Object Deleted'),
    direct(bucket.name, { key: 'out/a' }, { key: 'in/gone' }, { key: 'in/x+y', eTag: 'overwritten' }),
    direct('another', { key: 'in/a' }),
    direct(bucket.name, { key: '%E0%A4%A' }),
    'hello',
  ])
    await queue.send(message);
  const it = await reading(bucket, `prefix => "in/" queue => "${queue.name}"`);
  expect(messagesOf(await it.drain()).sort()).toEqual(['direct', 'encoded', 'raw', 'sns']);
  await queue.send(announced);
  expect(messagesOf(await it.redrive())).toEqual([]);
  expect((await it.letters()).map(({ code }) => code)).toEqual([
    'not_a_notification',
    'not_a_notification',
    'other_bucket',
  ]);
  expect(it.logs.filter((line) => line.includes('before it could be read'))).toHaveLength(2);
  expect(await openSqsQueue(queue.url).backlog()).toEqual({ waiting: 0, inFlight: 0 });

  const listed = await (await reading(bucket, 'prefix => "in/"')).drain();
  expect(listed.events.map(({ id }) => id)).toEqual(expect.arrayContaining(it.sent.map(({ id }) => id)));
});

test('an object outlives its notification, through an outage and over several polls', async () => {
  const lines = numberedLines('long', 12_000);
  const bucket = await createBucket();
  const queue = await bucket.notify();
  await bucket.put('big', gzipSync(lines.join('\n')));
  const it = await reading(bucket, `queue => "${queue.url}"`);
  await expect(it.poll({ send: () => Promise.reject(new Error('down')) })).rejects.toThrow('down');
  expect(messagesOf(await it.drain({ pages: 1 }))).toEqual(lines);
});

test('"stashless run" follows a bucket both ways, and a redrive reaches the input', async () => {
  const [listed, notified] = [await createBucket({ early: 'one', bad: 'PK\x03\x04' }), await createBucket()];
  const queue = await notified.notify();
  const cwd = folderWith({
    'main.conf': `
      input { s3 { bucket => "${listed.name}" interval => 1 } s3 { bucket => "${notified.name}" queue => "${queue.arn}" } }
      output { stdout { codec => line { format => "%{message}" } } }`,
  });
  const options = { cwd, env: childEnvironment() };
  const { child, output, ended } = startStashless(['run', '-f', 'main.conf'], options);
  const printed = (lines) => vi.waitFor(() => expect(output.stdout.trim().split('\n').sort()).toEqual(lines), 60_000);
  await printed(['one']);
  await Promise.all([listed.put('a-late', 'two'), notified.put('x', 'three')]);
  await printed(['one', 'three', 'two']);
  child.kill('SIGINT');
  expect((await ended).code).toBe(0);

  await listed.put('bad', 'mended');
  expect((await stashless(['dlq', 'redrive', '--all'], options)).stderr).toContain('Handed 1 dead letter to the input');
  expect(await stashless(['run', '-f', 'main.conf', '--once'], options)).toMatchObject({ code: 0, stdout: 'mended\n' });
  expect((await stashless(['dlq', 'list', '--json'], options)).stdout).toBe('[]\n');
}, 120_000);

test('letters of version 1 are redriven: an object from its place, and a message', async () => {
  const bucket = await createBucket({ 'a.log': 'one\ntwo\nthree\n', 'b.log': 'announced' });
  const it = await reading(bucket, `id => "logs" queue => "${(await bucket.notify()).name}"`);
  const text = readFileSync(new URL('fixtures/letters-v1.json', import.meta.url), 'utf8');
  const letters = inputLetters('logs', { ...it, log: requestFor('').request.log }, new AbortController().signal);
  for (const [n, data] of JSON.parse(text.replaceAll('BUCKET', bucket.name)).entries())
    await letters.deadLetter({ identity: `letter${n}`, code: 'stored', reason: 'It was not read.', data });
  expect(messagesOf(await it.redrive()).sort()).toEqual(['announced', 'three']);
  expect(await it.letters()).toEqual([]);
});

test("doctor's checks try the listing, an object and the queue", async () => {
  const bucket = await createBucket({ 'in/a': 'one' });
  async function statuses(options) {
    const { input } = (await reading(bucket, options)).pipeline.inputs[0];
    const checks = await Array.fromAsync(input.checks({ signal: new AbortController().signal, hasSecrets: true }));
    return checks.map(({ status }) => status);
  }
  expect(await statuses(`queue => "${(await bucket.notify()).name}"`)).toEqual(['ok', 'ok', 'ok']);
  expect(await statuses(`prefix => "other/" queue => "${bucket.name}-absent"`)).toEqual(['warning', 'failed']);
});
