// What the functions log shows that a pipeline is in trouble. What Lambda and SQS count shows that it has stopped.
// CloudWatch bills metric math by the metric, so each alarm watches one, and can say what is wrong.
import { retryPolicy } from '../../lib/runtime/backoff.ts';
import { parseCron } from '../../lib/schedule/cron.ts';
import { firesEvery } from '../../lib/schedule/eventbridge.ts';
import { redriveQueueName } from '../../lib/stores/names.ts';
import type { Scope } from '../../lib/stores/stores.ts';
import type { FunctionPlan } from '../functions/function-plan.ts';
import { logicalId, redriveQueueId } from '../names.ts';
import type { PipelinePlan } from '../plan.ts';
import { type Resources, tagged } from './cloudformation.ts';
import { backlogAges, functionMetric, type Metric, ownMetric } from './metrics.ts';
import { ARCHIVE_TIMEOUT_SECONDS, seconds, visibilitySeconds } from './queues.ts';
import { eventSourceId } from './triggers.ts';

const PERIOD_SECONDS = 300;
/** CloudWatch looks back a day at most, with periods of this length. */
const MOST_PERIODS = 288;

interface Alarm {
  /** Its part of the logical id. */
  readonly name: string;
  readonly says: string;
  readonly rule: object;
}

function above(threshold: number, { namespace, name, dimensions }: Metric, statistic: string, periods = 1): object {
  return {
    Namespace: namespace,
    MetricName: name,
    Dimensions: Object.entries(dimensions).map(([Name, Value]) => ({ Name, Value })),
    Statistic: statistic,
    Period: PERIOD_SECONDS,
    EvaluationPeriods: periods,
    Threshold: threshold,
  };
}

function deliveryAlarms(scope: Scope, pipeline: PipelinePlan): Alarm[] {
  const { id, settings } = pipeline;
  const stage = `--stage ${scope.stage}`;
  const age = seconds(settings.get('deploy.alarms.backlog_age'));
  // SQS leaves a message out of its figure from the third receive, so a failing `archive` must show before that.
  const redriveAge = Math.min(age, visibilitySeconds(ARCHIVE_TIMEOUT_SECONDS));
  return [
    {
      name: 'DeadLetters',
      says: `events were dead-lettered. They are kept. Run "stashless dlq list ${stage}".`,
      rule: above(0, ownMetric(scope, id, 'dead_letters'), 'Sum'),
    },
    {
      name: 'NotIndexed',
      says: `Elasticsearch accepted events, but put them in a failure store, dropped or rerouted them. Run "stashless status ${stage}".`,
      rule: above(0, ownMetric(scope, id, 'not_indexed'), 'Sum'),
    },
    ...backlogAges(scope, pipeline).map((metric, index) => ({
      name: `BacklogAge${index}`,
      says: `messages are waiting in ${metric.dimensions.QueueName}, and SQS keeps them 14 days at most. The log of the function that reads it says why.`,
      rule: above(
        metric.dimensions.QueueName === redriveQueueName(scope, pipeline) ? redriveAge : age,
        metric,
        'Maximum',
      ),
    })),
    {
      name: 'MessageAge',
      says: `old messages are being tried, as in an outage of an output. They stay queued. Run "stashless status ${stage}".`,
      rule: above(age, ownMetric(scope, id, 'message_age_seconds'), 'Maximum'),
    },
  ];
}

/**
 * Whatever its inputs' schedules, and paused or not, the function is invoked every five minutes. Lambda reports its
 * errors each time, be they none, so no report means that it is not invoked or is throttled.
 */
function scheduledAlarms(scope: Scope, { id, inputs, settings }: PipelinePlan, fn: FunctionPlan): Alarm[] {
  const stage = `--stage ${scope.stage}`;
  // A failure that no retry mends shows once for each firing, so a rare schedule cannot wait for three in a row.
  const isFrequent = inputs.every(
    ({ mode, schedule }) => mode !== 'polled' || (schedule && firesEvery(parseCron(schedule.cron), 5)),
  );
  const silence = { TreatMissingData: 'breaching', WarmUpConfiguration: { WarmUpPeriodDurationInMinutes: 30 } };
  return [
    {
      name: 'FailingPolls',
      says: `polls are failing, or none has run for 15 minutes. The cursor keeps its place. Run "serverless logs -f ${fn.key} ${stage}". If that is empty, look at the function's schedules and concurrency.`,
      rule: {
        ...above(0, functionMetric(scope, fn, 'Errors'), 'Sum'),
        ...(isFrequent ? { EvaluationPeriods: 3 } : { Period: 3 * PERIOD_SECONDS }),
        ...(settings.get('deploy.schedules.enabled') && silence),
      },
    },
    {
      name: 'StalledCursor',
      says: `a cursor has stayed far behind for 15 minutes. Run "stashless cursor show ${stage}".`,
      rule: above(
        seconds(settings.get('deploy.alarms.cursor_lag')),
        ownMetric(scope, id, 'cursor_lag_seconds'),
        'Maximum',
        3,
      ),
    },
  ];
}

/** For a function that runs when there is work. Lambda's count covers a time-out, a crash and a failure to start. */
function onDemandAlarms(scope: Scope, { settings }: PipelinePlan, fn: FunctionPlan): Alarm[] {
  // Long enough to hold two attempts at one message.
  const gap = Math.max(visibilitySeconds(fn.timeoutSeconds), retryPolicy(settings).maxDelay);
  const periods = Math.min(MOST_PERIODS, Math.max(3, Math.ceil((2 * gap) / PERIOD_SECONDS)));
  const repeated = (name: string): object => ({
    ...above(0, functionMetric(scope, fn, name), 'Sum', periods),
    DatapointsToAlarm: 2,
  });
  // Only a queue or a stream tries for long enough that one failure means nothing.
  const isRetried = fn.trigger === undefined || fn.trigger.kind === 'event-source';
  return [
    {
      name: `${logicalId(fn.key)}Errors`,
      says: `${fn.key} is failing. Run "serverless logs -f ${fn.key} --stage ${scope.stage}".`,
      rule: isRetried ? repeated('Errors') : above(0, functionMetric(scope, fn, 'Errors'), 'Sum'),
    },
    {
      name: `${logicalId(fn.key)}Throttles`,
      says: `Lambda is throttling ${fn.key}. Look at its reserved concurrency, and at the account's limit.`,
      rule: repeated('Throttles'),
    },
  ];
}

/** What Lambda has kept in the bucket is no metric of ours, since the function could not run. */
function triggerAlarms(scope: Scope, { settings }: PipelinePlan, fn: FunctionPlan): Alarm[] {
  if (fn.trigger === undefined) return [];
  const stage = `--stage ${scope.stage}`;
  const id = logicalId(fn.key);
  const any = (name: string): object => above(0, functionMetric(scope, fn, name), 'Sum');
  const logs = `Run "serverless logs -f ${fn.key} ${stage}".`;
  if (fn.trigger.kind === 'url') {
    return [
      { name: `${id}Unavailable`, says: `${fn.key} is turning requests away. ${logs}`, rule: any('Url5xxCount') },
    ];
  }
  const isStream = fn.trigger.kind === 'event-source';
  const keptOfStream: Metric = {
    namespace: 'AWS/Lambda',
    name: 'OnFailureDestinationDeliveredEventCount',
    dimensions: { EventSourceMappingUUID: { Ref: eventSourceId(fn) } },
  };
  const behind: Alarm = {
    name: `${id}IteratorAge`,
    says: `${fn.key} is far behind its stream, which deletes records when its retention ends. ${logs}`,
    rule: above(settings.get('deploy.alarms.backlog_age'), functionMetric(scope, fn, 'IteratorAge'), 'Maximum'),
  };
  return [
    {
      name: `${id}Kept`,
      says: `${fn.key} could not queue what it was sent. It is kept. Run "stashless dlq list ${stage}".`,
      rule: isStream ? above(0, keptOfStream, 'Sum') : any('AsyncEventsDropped'),
    },
    {
      name: `${id}NotKept`,
      says: `Lambda could not keep what ${fn.key} failed to queue, so read it again from its source. Look at the service's bucket and its key.`,
      rule: any('DestinationDeliveryFailures'),
    },
    ...(isStream ? [behind] : []),
  ];
}

function functionAlarms(scope: Scope, pipeline: PipelinePlan, fn: FunctionPlan): Alarm[] {
  if (fn.eventSources.length === 0 && fn.trigger === undefined) return scheduledAlarms(scope, pipeline, fn);
  // That queue is empty unless something is wrong, so its age says enough.
  if (fn.eventSources.some(({ id }) => id === redriveQueueId(pipeline))) return [];
  return [...onDemandAlarms(scope, pipeline, fn), ...triggerAlarms(scope, pipeline, fn)];
}

/** Those that a service does without if its template has no room for them, in the order in which they go. */
export function spareAlarms(logicalIds: readonly string[]): string[] {
  const kinds = [/[0-9a-f]{11}(Errors|Throttles|NotIndexed)Alarm$/, /[0-9a-f]{11}StalledCursorAlarm$/];
  return kinds.flatMap((kind) => logicalIds.filter((id) => kind.test(id)).reverse());
}

/** `functions` are the pipeline's own. */
export function alarmResources(scope: Scope, pipeline: PipelinePlan, functions: readonly FunctionPlan[]): Resources {
  const { id, settings } = pipeline;
  if (!settings.get('deploy.alarms.enabled')) return {};
  const topic = settings.get('deploy.alarms.topic');
  const alarms = [
    ...deliveryAlarms(scope, pipeline),
    ...functions.flatMap((fn) => functionAlarms(scope, pipeline, fn)),
  ];
  return Object.fromEntries(
    alarms.map(({ name, says, rule }) => [
      `${logicalId(id)}${name}Alarm`,
      {
        Type: 'AWS::CloudWatch::Alarm',
        Properties: {
          AlarmDescription: `Pipeline ${id}: ${says}`,
          ComparisonOperator: 'GreaterThanThreshold',
          TreatMissingData: 'notBreaching',
          ...rule,
          ...(topic && { AlarmActions: [topic], OKActions: [topic] }),
          ...tagged(pipeline.tags),
        },
      },
    ]),
  );
}
