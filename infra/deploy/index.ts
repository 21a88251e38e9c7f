import { type Deployment, readDeployment, writeDeployment } from '../../lib/project/deployment.ts';
import { queueName, redriveQueueName, tableName } from '../../lib/stores/names.ts';
import type { FrameworkLog } from '../framework.ts';
import { installManaged, refuseLostPause } from '../managed/deploy.ts';
import { adoptRetained } from './adopt.ts';
import { preflight } from './preflight.ts';
import type { Release } from './release.ts';
import { describeLeftQueue, findLeftQueues, refuseStranding } from './stranded.ts';
import type { Target } from './target.ts';

export { openTarget } from './target.ts';

async function previousDeployment({ inventory, bucket, stores }: Target): Promise<Deployment | undefined> {
  return (await inventory.hasBucket(bucket)) ? readDeployment(stores.objects) : undefined;
}

/** Every refusal comes before the first change. */
export async function beforeDeploy(target: Target, release: Release, log: FrameworkLog): Promise<void> {
  const previous = await previousDeployment(target);
  await refuseStranding(target, previous, release.pipelines, release.retired);
  await refuseLostPause(target, previous, release);
  for (const warning of await preflight(target, release)) log.warning(warning);
  const adopted = await adoptRetained(target, release.pipelines);
  if (adopted.length > 0) log.notice(`Picked up what an earlier deploy left: ${adopted.join(', ')}`);
}

/** Looks at the old queues again, because a poll may have sent to one while the deploy was under way. */
export async function afterDeploy(target: Target, release: Release, log: FrameworkLog): Promise<void> {
  const { pipelines } = release;
  const previous = await previousDeployment(target);
  const left = await findLeftQueues(target, previous, pipelines);
  const leftQueues = left.map(({ id, ordered }) => ({ id, ordered }));
  await writeDeployment(target.stores.objects, { version: 1, pipelines, leftQueues });
  for (const queue of left) log.warning(describeLeftQueue(target, queue));
  await installManaged(target, previous, release, log);
}

export async function afterRemove(target: Target, log: FrameworkLog): Promise<void> {
  const deployment = await previousDeployment(target);
  if (deployment === undefined) return;
  const queues = await findLeftQueues(target, deployment, []);
  const empty = deployment.pipelines
    .filter(({ id, ordered }) => !queues.some((it) => it.id === id && it.ordered === ordered))
    .flatMap((it) => [queueName(target.scope, it), redriveQueueName(target.scope, it)]);
  const lines = [
    'The data is kept, and the next deploy picks it up:',
    `cursors in the table ${tableName(target.scope)}`,
    `dead letters in the bucket ${target.bucket}`,
    ...queues.map(
      (it) =>
        `${it.messages} messages in the queue ${queueName(target.scope, it)} or ${redriveQueueName(target.scope, it)}, for 14 days after they were sent`,
    ),
    ...(empty.length > 0 ? [`the empty queues ${empty.join(', ')}`] : []),
  ];
  log.notice(lines.join('\n  '));
}
