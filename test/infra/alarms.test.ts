// The emulator evaluates no alarm on Lambda's or SQS's metrics, and reads no metric from a log, so these read the template.
import { describe, expect, test } from 'vitest';
import { alarmResources } from '../../infra/template/alarms.ts';
import { derive, polled, scope } from './derive.ts';

const TOPIC = 'arn:aws:sns:eu-west-1:123456789012:on-call';
const one = (settings = '', conf = polled()) => derive({ 'pipelines/orders.conf': conf, 'stashless.yml': settings });
const lambda = (kind, MetricName) => ({
  Namespace: 'AWS/Lambda',
  MetricName,
  Dimensions: [{ Name: 'FunctionName', Value: `shop-prod-orders-${kind}` }],
  Threshold: 0,
});
const alarmOn = ({ all }, kind, metric = 'Errors') =>
  all('CloudWatch::Alarm').find((it) => it.MetricName === metric && it.Dimensions[0].Value.endsWith(kind));

test('alarms and the dashboard watch what the functions, Lambda and SQS publish', async () => {
  const { all } = await one(`deploy.alarms: { topic: "${TOPIC}", backlog_age: 10m }`);
  const dimensions = Object.entries({ Service: 'shop', Stage: 'prod', Pipeline: 'orders' });
  const own = (MetricName, Threshold) => ({
    Namespace: 'Stashless',
    MetricName,
    Dimensions: dimensions.map(([Name, Value]) => ({ Name, Value })),
    Threshold,
  });
  const [queue, redrive] = all('SQS::Queue');
  const age = ({ QueueName }, Threshold) => ({
    MetricName: 'ApproximateAgeOfOldestMessage',
    Dimensions: [{ Value: QueueName }],
    Threshold,
  });
  const repeated = { Period: 300, EvaluationPeriods: 3, DatapointsToAlarm: 2 };
  expect(all('CloudWatch::Alarm')).toMatchObject(
    [
      own('dead_letters', 0),
      own('not_indexed', 0),
      age(queue, 600),
      age(redrive, 600),
      own('message_age_seconds', 600),
      { ...lambda('poll', 'Errors'), Period: 300, EvaluationPeriods: 3, TreatMissingData: 'breaching' },
      own('cursor_lag_seconds', 3600),
      { ...lambda('process', 'Errors'), ...repeated },
      { ...lambda('process', 'Throttles'), ...repeated },
    ].map((alarm) => ({ TreatMissingData: 'notBreaching', ...alarm, AlarmActions: [TOPIC], OKActions: [TOPIC] })),
  );
  const { widgets } = JSON.parse(all('CloudWatch::Dashboard')[0].DashboardBody['Fn::Sub']);
  expect(widgets[0].properties.metrics).toContainEqual(['Stashless', 'out', ...dimensions.flat()]);
  expect(widgets[1].properties.metrics).toContainEqual([
    'AWS/Lambda',
    'Errors',
    'FunctionName',
    'shop-prod-orders-process',
  ]);
  const bare = await one('deploy: { dashboard: false, alarms.enabled: false }');
  expect([...bare.all('CloudWatch::Alarm'), ...bare.all('CloudWatch::Dashboard')]).toEqual([]);
});

test('a failing archive shows before its third receive, and it has time to empty a paused queue', async () => {
  const { all, configurations } = await one('deploy.alarms.backlog_age: 6h');
  const [, { QueueName, VisibilityTimeout }] = all('SQS::Queue');
  const alarm = all('CloudWatch::Alarm').find((it) => it.Dimensions[0].Value === QueueName);
  expect([alarm.Threshold, configurations['orders-archive'].timeout]).toEqual([VisibilityTimeout, 900]);
});

test.each(['', 'schedule => "@yearly"', 'schedule => "*/6 * * * *"', 'schedule => "* 9-17 * * mon-fri"'])(
  'with %j, one failed poll is an alarm, and silence is one only after several firings',
  async (input) => {
    const service = await one('', polled({ input }));
    expect(alarmOn(service, 'poll')).toMatchObject({
      Period: 900,
      EvaluationPeriods: 1,
      TreatMissingData: 'breaching',
      WarmUpConfiguration: { WarmUpPeriodDurationInMinutes: 30 },
    });
    const expressions = service.all('Scheduler::Schedule').map((it) => it.ScheduleExpression);
    expect(expressions).toContainEqual(expect.stringMatching(/^rate\((1 minute|5 minutes)\)$/));
  },
);

test('silence is no alarm while the schedules are turned off', async () => {
  expect(alarmOn(await one('deploy.schedules.enabled: false'), 'poll').TreatMissingData).toBe('notBreaching');
});

test.each(['deploy.timeout: 10s', 'deploy.timeout: 15m'])(
  'two attempts at one message alarm, with %j',
  async (settings) => {
    const service = await one(settings);
    const { Period, EvaluationPeriods } = alarmOn(service, 'process');
    expect(Period * EvaluationPeriods).toBeGreaterThanOrEqual(2 * service.all('SQS::Queue')[0].VisibilityTimeout);
  },
);

test.each([
  ['event-source', 2, ['OnFailureDestinationDeliveredEventCount', 'DestinationDeliveryFailures', 'IteratorAge']],
  ['invocation', undefined, ['AsyncEventsDropped', 'DestinationDeliveryFailures']],
  ['url', undefined, ['Url5xxCount']],
])('a function with a trigger of the kind %s has its own alarms', async (kind, DatapointsToAlarm, more) => {
  const { plan, functions } = await one();
  const fn = { ...functions[0], kind: 'other', key: 'orders-other', trigger: { kind } };
  const alarms = Object.values(alarmResources(scope, plan.pipelines[0], [fn])).map((it) => it.Properties);
  const found = alarms.filter((it) => it.Namespace === 'AWS/Lambda');
  expect(found.slice(0, 2)).toMatchObject([lambda('other', 'Errors'), lambda('other', 'Throttles')]);
  expect(found.slice(2).map((it) => it.MetricName)).toEqual(more);
  expect(found[0].DatapointsToAlarm).toBe(DatapointsToAlarm);
});

describe('metrics reach CloudWatch', () => {
  const withLogs = (logs, own = {}, settings = '') =>
    derive({ 'pipelines/orders.conf': polled(), 'stashless.yml': settings }, { logs: { lambda: logs } }, own);
  const group = (LogGroupClass) => ({
    Logs: { Type: 'AWS::Logs::LogGroup', Properties: { LogGroupName: '/shop/all', LogGroupClass } },
  });

  test("whatever the provider's level and class", async () => {
    const given = { logFormat: 'JSON', applicationLogLevel: 'WARN', logGroupClass: 'infrequent_access' };
    const { configurations, finish } = await withLogs(given);
    expect(configurations['orders-archive'].logs).toEqual({
      logFormat: 'JSON',
      applicationLogLevel: 'INFO',
      logGroupClass: 'STANDARD',
    });
    const raise = (resources) => {
      resources['fn:orders-process'].Properties.LoggingConfig.ApplicationLogLevel = 'ERROR';
    };
    expect(() => finish(raise)).toThrow('Lambda would drop the metrics of shop-prod-orders-process');
  });

  test('through a group that the user names, whoever makes it', async () => {
    const { statementsOf, finish } = await withLogs({ logGroup: '/shop/all' }, group('STANDARD'));
    expect(statementsOf('orders-poll')[0]).toMatchObject({
      Action: ['logs:CreateLogGroup', 'logs:CreateLogStream', 'logs:PutLogEvents'],
      Resource: [{ 'Fn::Sub': expect.stringMatching(/:log-group:\/shop\/all:\*$/) }],
    });
    expect(finish().Resources['fn:orders-poll'].DependsOn).toEqual(['Logs']);
  });

  test('or the deploy is refused, unless it has no alarms', async () => {
    const args = [{ logGroup: '/shop/all' }, group('INFREQUENT_ACCESS')] as const;
    expect((await withLogs(...args)).finish).toThrow('/shop/all is not of the standard class');
    expect((await withLogs(...args, 'deploy.alarms.enabled: false')).finish).not.toThrow();
  });
});
