import { appendFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { SendMessageCommand } from '@aws-sdk/client-sqs';
import { expect, test } from 'vitest';
import { readDeployment } from '../../lib/project/deployment.ts';
import { queueName, redriveQueueName } from '../../lib/stores/names.ts';
import { succeed } from '../demo/service.ts';
import { adminClient, createQueue, currentStack, sqsClient } from '../stack/index.ts';
import { eventually, serviceFolder } from './deployed.ts';

const service = serviceFolder();
const client = adminClient();
const name = service.scope.service;
const { url, username, password } = currentStack();
const PIPELINES = [
  { id: 'plain', ordered: false },
  { id: 'sorted', ordered: true },
];
const CONNECTION = `hosts => "${url}" user => "${username}" password => "\${ES_PASSWORD}"`;
const BATCH = 30;

function pipeline(id, edition, moreInputs = '') {
  const read =
    id === 'plain' ? `index => "${name}-source" size => 10` : `query_type => "esql" query => "FROM ${name}-source"`;
  return `
    input { elasticsearch { id => "source" ${CONNECTION} ${read} tracking_field => "at" schedule => "0 0 29 2 *" } ${moreInputs} }
    filter { mutate { add_field => { "edition" => "${edition}" } } }
    output { elasticsearch { ${CONNECTION} index => "${name}-${id}" manage_template => false } }`;
}

const listing = (ordered) => `[{ pipeline.id: plain }, { pipeline.id: sorted, pipeline.ordered: ${ordered} }]`;
let written = 0;

/** Each poll must read the new documents and no others, which shows that its cursor went on. */
async function writeAndPoll() {
  const start = Date.UTC(2025, 0, 1);
  await client.load(
    `${name}-source`,
    Array.from({ length: BATCH }, () => ({ n: written++, at: new Date(start + written * 1000).toISOString() })),
  );
  for (const { id } of PIPELINES)
    expect(await service.invoke(`${id}-poll`)).toEqual({ outcome: 'finished', read: BATCH });
}

async function consume(enabled) {
  for (const { id } of PIPELINES) await service.consume(`${id}-process`, enabled);
}

/** The edition of the filter that each batch went through. */
async function expectDelivered(...editions) {
  const expected = editions.flatMap((edition, batch) =>
    Array.from({ length: BATCH }, (_, i) => [batch * BATCH + i, edition]),
  );
  for (const ref of PIPELINES) {
    await eventually(async () =>
      expect(await service.stores.queue(ref).backlog()).toEqual({ waiting: 0, inFlight: 0 }),
    );
    const documents = await client.sources(`${name}-${ref.id}`, { query: { exists: { field: 'n' } }, sort: 'n' });
    expect(documents.map(({ n, edition }) => [n, edition])).toEqual(expected);
  }
}

test('every event arrives once through a change, a refused rename, a removal and a new deploy', {
  timeout: 420_000,
}, async () => {
  const own = await createQueue(undefined, { VisibilityTimeout: '90' });
  const edit = (edition) =>
    service.write({
      'pipelines/plain.conf': pipeline('plain', edition, `sqs { queue => "${own.name}" }`),
      'pipelines/sorted.conf': pipeline('sorted', edition),
      'pipelines.yml': listing(true),
    });
  await client.put(`${name}-source`, { mappings: { properties: { at: { type: 'date' } } } });
  service.configure({ environment: {} });
  await service.addSecret('ES_PASSWORD', password);
  edit('first');

  // A first deploy that fails once the data stores exist must not block the next.
  const failing =
    '{ Type: "AWS::CloudFormation::WaitCondition", DependsOn: [StashlessTable, StashlessBucket], CreationPolicy: { ResourceSignal: { Timeout: PT1S } } }';
  appendFileSync(join(service.cwd, 'serverless.yml'), `resources: { Resources: { Failing: ${failing} } }`);
  expect((await service.osls('deploy')).text).toMatch(/_FAILED: Failing/);
  // These make the template too large to be passed to an import as text.
  service.configure({
    environment: {},
    tags: Object.fromEntries(Array.from({ length: 20 }, (_, i) => [`tag${i}`, 'x'.repeat(250)])),
  });
  const { text } = await service.deploy();
  expect(text).toContain(`The queue ${own.name} has a visibility timeout of 90 s`);
  expect(text).not.toContain('secrets add');
  await writeAndPoll();
  await expectDelivered('first');

  // From the user's own queue: one event that is indexed, and one that its mapping rejects.
  for (const body of [{ note: 'from sqs' }, { n: 'not a number' }]) {
    await sqsClient().send(new SendMessageCommand({ QueueUrl: own.url, MessageBody: JSON.stringify(body) }));
  }
  const deadLetters = async () => (await Array.fromAsync(service.stores.objects.list('dead-letters/plain/'))).length;
  await eventually(async () =>
    expect([await client.count(`${name}-plain`), await deadLetters()]).toEqual([BATCH + 1, 1]),
  );

  await consume(false);
  await writeAndPoll();
  edit('second');
  await succeed(service.osls('package', '--package', 'built'));
  await service.deploy('--package', 'built');
  await consume(true);
  await expectDelivered('first', 'second');

  await consume(false);
  await writeAndPoll();
  renameSync(join(service.cwd, 'pipelines/plain.conf'), join(service.cwd, 'pipelines/renamed.conf'));
  service.write({ 'pipelines.yml': listing(false).replace('plain', 'renamed') });
  const refused = await service.osls('deploy');
  expect(refused.code).toBe(1);
  expect(refused.text).toMatch(
    /plain is no longer here. That would leave behind \d+ queued messages and the cursor of source/,
  );
  expect(refused.text).toMatch(
    /sorted changes pipeline.ordered, and so its queue. That would leave behind \d+ queued messages\./,
  );

  const removal = await succeed(service.osls('remove'));
  expect(removal.text).toMatch(/The data is kept.*messages in the queue/s);
  edit('third');
  expect((await service.deploy()).text).toContain('Picked up what an earlier deploy left');
  await expectDelivered('first', 'second', 'third');
  expect(await deadLetters()).toBe(1);

  // A pipeline that is retired with messages queued is warned of, and picked up when it returns.
  await consume(false);
  await writeAndPoll();
  service.write({ 'pipelines.yml': '[{ pipeline.id: plain }]', 'stashless.yml': 'deploy.retired: [sorted]' });
  expect((await service.deploy()).text).toMatch(/holds \d+ messages that nothing reads/);
  expect(await readDeployment(service.stores.objects)).toMatchObject({
    pipelines: [{ id: 'plain' }],
    leftQueues: [PIPELINES[1]],
  });
  edit('third');
  await service.deploy();
  await consume(true);
  await expectDelivered('first', 'second', 'third', 'third');
  expect(await readDeployment(service.stores.objects)).toMatchObject({ pipelines: PIPELINES, leftQueues: [] });

  const kept = PIPELINES.flatMap((it) => [queueName(service.scope, it), redriveQueueName(service.scope, it)]);
  const named = (await succeed(service.osls('remove'))).text.split(/[\s,]+/);
  expect(kept.filter((queue) => !named.includes(queue))).toEqual([]);
});
