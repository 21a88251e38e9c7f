import { maxReceiveCount, retryPolicy } from '../../lib/runtime/backoff.ts';
import type { Settings } from '../../lib/settings/settings.ts';
import { queueName, redriveQueueName } from '../../lib/stores/names.ts';
import type { Scope } from '../../lib/stores/stores.ts';
import { queueId, redriveQueueId } from '../names.ts';
import type { PipelinePlan } from '../plan.ts';
import { arnOf, denyWithoutTls, policy, RETAINED, type Resource, type Resources, tagged } from './cloudformation.ts';

export const RETENTION_SECONDS = 14 * 24 * 3600;

export interface Batching {
  readonly size: number;
  readonly windowSeconds: number;
}

export function seconds(millis: number): number {
  return Math.ceil(millis / 1000);
}

/** Within what Lambda accepts. A user's own queue has about one event in a message, so it needs larger batches. */
export function batching(settings: Settings, queue: { fifo: boolean; own: boolean }): Batching {
  const size = settings.get('deploy.batch.size') ?? (queue.own ? 10 : 500);
  if (queue.fifo) return { size: Math.min(size, 10), windowSeconds: 0 };
  return { size, windowSeconds: Math.max(seconds(settings.get('deploy.batch.window')), size > 10 ? 1 : 0) };
}

/** After a long pause, `archive` may have to empty the pipeline's whole queue. */
export const ARCHIVE_TIMEOUT_SECONDS = 900;

/** What AWS advises: it leaves room for Lambda's own retries of a throttled batch. */
export function visibilitySeconds(timeoutSeconds: number, windowSeconds = 0): number {
  return 6 * timeoutSeconds + windowSeconds;
}

/** A pipeline's queue, and the redrive queue for messages that used up their receives. */
export function queueResources(scope: Scope, pipeline: PipelinePlan): Resources {
  const { settings, ordered } = pipeline;
  const key = settings.get('deploy.kms_key');
  const queue = (properties: object): Resource => ({
    Type: 'AWS::SQS::Queue',
    ...RETAINED,
    Properties: {
      ...properties,
      ...(ordered && { FifoQueue: true }),
      MessageRetentionPeriod: RETENTION_SECONDS,
      MaximumMessageSize: 2 ** 20,
      ...(key ? { KmsMasterKeyId: key } : { SqsManagedSseEnabled: true }),
      ...tagged(pipeline.tags),
    },
  });
  // SQS refuses a policy statement that names more than one queue.
  const tlsOnly = (id: string): Resource => ({
    Type: 'AWS::SQS::QueuePolicy',
    Properties: { Queues: [{ Ref: id }], PolicyDocument: policy([denyWithoutTls('sqs', [arnOf(id)])]) },
  });
  const [main, redrive] = [queueId(pipeline), redriveQueueId(pipeline)];
  const { windowSeconds } = batching(settings, { fifo: ordered, own: true });
  return {
    [main]: queue({
      QueueName: queueName(scope, pipeline),
      VisibilityTimeout: visibilitySeconds(seconds(settings.get('deploy.timeout')), windowSeconds),
      RedrivePolicy: { deadLetterTargetArn: arnOf(redrive), maxReceiveCount: maxReceiveCount(retryPolicy(settings)) },
    }),
    [redrive]: queue({
      QueueName: redriveQueueName(scope, pipeline),
      VisibilityTimeout: visibilitySeconds(ARCHIVE_TIMEOUT_SECONDS),
    }),
    [`${main}Policy`]: tlsOnly(main),
    [`${redrive}Policy`]: tlsOnly(redrive),
  };
}
