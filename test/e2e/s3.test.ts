import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { GetQueueUrlCommand, SetQueueAttributesCommand } from '@aws-sdk/client-sqs';
import { expect, test } from 'vitest';
import { listLetters } from '../../lib/runtime/dead-letters/read.ts';
import { queueName } from '../../lib/stores/names.ts';
import { adminClient, currentStack, sqsClient, startProxy, uniqueName } from '../stack/index.ts';
import { createBucket, numberedLines } from '../support/bucket.ts';
import { eventually, lintTemplate, serviceFolder } from './deployed.ts';
import { planKills } from './kills.ts';

const FULL_SIZE = process.env.STASHLESS_FULL_SIZE === '1';
const [LINES, KILLS] = FULL_SIZE ? [200_000, 3] : [12_000, 1];
const timeout = FULL_SIZE ? 1_200_000 : 400_000;
const MAIN = { id: 'main', ordered: false };
const service = serviceFolder();

test('lines arrive exactly once, through repeated notifications, kills and an outage', { timeout }, async () => {
  const { username, password, aws } = currentStack();
  const [notified, listed, archive] = [await createBucket(), await createBucket(), await createBucket()];
  const queue = await notified.notify();
  const dataset = uniqueName('lines');
  const kills = planKills({ poll: KILLS, process: KILLS });
  // The outage lasts until some event has been refused more often than one invocation tries.
  let refusals = 0;
  await using proxy = await startProxy({
    record: false,
    fault: ({ path }) => (path.endsWith('/_bulk') && isDown && ++refusals ? 503 : undefined),
  });
  let isDown = true;

  const role = uniqueName('writer');
  const allow = (more) => ({ Version: '2012-10-17', Statement: [{ Effect: 'Allow', ...more }] });
  const Writer = {
    Type: 'AWS::IAM::Role',
    Properties: {
      RoleName: role,
      AssumeRolePolicyDocument: allow({
        Principal: { AWS: `arn:aws:iam::${aws.accountId}:root` },
        Action: 'sts:AssumeRole',
      }),
      Policies: [
        {
          PolicyName: 'write',
          PolicyDocument: allow({ Action: 's3:PutObject', Resource: `arn:aws:s3:::${archive.name}/*` }),
        },
      ],
    },
  };
  service.configure({ environment: kills.environment });
  appendFileSync(join(service.cwd, 'serverless.yml'), `\nresources: ${JSON.stringify({ Resources: { Writer } })}\n`);
  service.write({
    'stashless.yml': JSON.stringify({
      deploy: { poll_timeout: '15s', timeout: '20s', 'schedules.enabled': false, allow_written_secrets: true },
      queue: { retry_delay: '2s', max_retry_delay: '2s' },
    }),
    'pipelines/main.conf': `
      input {
        s3 { id => "notified" bucket => "${notified.name}" queue => "${queue.name}" }
        s3 {
          id => "listed" bucket => "${listed.name}" prefix => "in/"
          delete => true backup_to_bucket => "${listed.name}" backup_add_prefix => "done/"
        }
      }
      output {
        elasticsearch {
          hosts => "${proxy.url}" user => "${username}" password => "${password}"
          data_stream => true data_stream_dataset => "${dataset}" retry_initial_interval => 0.1
        }
        if [message] =~ /^small/ {
          s3 { bucket => "${archive.name}" prefix => "own" encoding => gzip codec => line { format => "%{message}" } }
          s3 { bucket => "${archive.name}" prefix => "role" role_arn => "arn:aws:iam::${aws.accountId}:role/${role}" }
        }
      }`,
  });
  await service.deploy();
  await lintTemplate(service.cwd);
  // Otherwise a killed batch would stay hidden for six timeouts.
  const { QueueUrl } = await sqsClient().send(new GetQueueUrlCommand({ QueueName: queueName(service.scope, MAIN) }));
  await sqsClient().send(new SetQueueAttributesCommand({ QueueUrl, Attributes: { VisibilityTimeout: '21' } }));

  const parts = { plain: 0.4, packed: 0.4, listed: 0.19, small: 0.01 };
  const lines = Object.fromEntries(Object.entries(parts).map(([it, share]) => [it, numberedLines(it, LINES * share)]));
  for (const [key, body] of [
    ['plain', lines.plain.join('\n')],
    ['packed', gzipSync(lines.packed.join('\n'))],
  ] as const) {
    const object = { key, eTag: (await notified.put(key, body)).ETag };
    const message = { Records: [{ eventName: 'ObjectCreated:Put', s3: { bucket: { name: notified.name }, object } }] };
    for (const it of [message, message, { Type: 'Notification', Message: JSON.stringify(message) }])
      await queue.send(it);
  }
  await listed.put('in/listed', gzipSync(lines.listed.join('\n')));
  await listed.put('in/small', gzipSync(lines.small.join('\n')).subarray(0, 100));

  const poll = (input: string) =>
    eventually(
      async () => expect(await service.invoke('main-poll', { input })).toMatchObject({ outcome: 'finished' }),
      timeout,
    );
  await poll('notified');
  await poll('listed');
  await eventually(async () => expect(refusals).toBeGreaterThan(20));
  isDown = false;

  expect(await listLetters(service.stores.objects)).toHaveLength(1);
  await listed.put('in/small', gzipSync(lines.small.join('\n')));
  await service.stashless('dlq', 'redrive', '--reason', 'damaged_object');
  await poll('listed');
  await eventually(
    async () => expect(await service.stores.queue(MAIN).backlog()).toEqual({ waiting: 0, inFlight: 0 }),
    timeout,
  );

  const indexed = (await adminClient().sources(`logs-${dataset}-default`)).map(({ message }) => message);
  if (FULL_SIZE) console.log({ indexed: indexed.length, refusals, bulks: proxy.count('/_bulk') });
  expect(indexed).toHaveLength(LINES);
  expect(indexed.sort().join() === Object.values(lines).flat().sort().join()).toBe(true);
  expect([kills.left(), await listLetters(service.stores.objects)]).toEqual([[], []]);
  expect(await listed.keys()).toEqual(['done/in/listed', 'done/in/small']);

  const keys = await archive.keys();
  const own = await Promise.all(keys.filter((key) => key.startsWith('own/')).map(archive.get));
  const archived = own.flatMap(({ body }) => String(gunzipSync(body)).trimEnd().split('\n'));
  expect(new Set(archived)).toEqual(new Set(lines.small));
  expect(keys.some((key) => key.startsWith('role/'))).toBe(true);
});
