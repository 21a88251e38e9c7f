// Reads CloudWatch log groups. Deployed, each has a subscription that invokes the function; a local run searches them.

import type { CloudWatchLogsEvent } from 'aws-lambda';
import type { AwsResource, Subscription } from '../../plugin/aws.ts';
import type { PluginContext } from '../../plugin/index.ts';
import { defineInput } from '../../plugin/input.ts';
import { OptionError, type OptionType } from '../../plugin/option.ts';
import { types } from '../../plugin/option-types.ts';
import { unsupportedForPushed } from '../shared/aws-options.ts';
import { requireVersion } from '../shared/version.ts';
import { groupChecks } from './checks.ts';
import { queueDelivery } from './delivery.ts';

const GROUP_NAME = /^[\w./#-]{1,512}$/;
/** Each has a statement in the function's policy, which may have 20 KB. */
const MAX_GROUPS = 25;
const MAX_PATTERN_LENGTH = 1024;

/** In milliseconds before now. */
const position: OptionType<number> = {
  label: 'beginning, end, or seconds',
  read(value, reader) {
    const text = types.string.read(value, reader);
    if (text === 'beginning' || text === 'end') return text === 'end' ? 0 : Infinity;
    if (/^\d+$/.test(text)) return Number(text) * 1000;
    throw new OptionError(`expected beginning, end or a number of seconds, got ${JSON.stringify(text)}`);
  },
};

export default defineInput({
  name: 'cloudwatch_logs',
  summary: 'Reads CloudWatch log groups, through a subscription on each.',
  details:
    "An event gets the log event's time, and `log_group`, `log_stream` and `event_id` in `[cloudwatch_logs]`. See [Pushed inputs](../pushed.md#cloudwatch-logs).",
  example: 'cloudwatch_logs { log_group => ["/aws/lambda/checkout"] filter_pattern => "ERROR" }',
  options: {
    log_group: {
      type: types.list(types.string),
      required: true,
      role: 'address',
      shapesDeploy: true,
      meaning: `The groups' names, ${MAX_GROUPS} at most.`,
    },
    filter_pattern: {
      type: types.string,
      default: '',
      shapesDeploy: true,
      meaning: "Which log events to take, in CloudWatch's filter syntax. If empty, all.",
    },
    region: {
      type: types.string,
      role: 'address',
      shapesDeploy: true,
      meaning: "The groups' region. Deployed, it must be the service's.",
    },
    codec: {
      type: types.codec,
      default: 'plain',
      role: 'editable',
      meaning: "How a log event's message becomes events.",
    },
    log_group_prefix: { type: types.boolean, default: false, meaning: 'Only false: a subscription names one group.' },
    start_position: { type: position, default: 'beginning', meaning: 'In a local run, where the first search starts.' },
    interval: {
      type: types.number({ min: 0.1 }),
      default: 60,
      meaning: 'In a local run, the seconds between searches.',
    },
  },
  unsupported: {
    ...unsupportedForPushed('AWS_ENDPOINT_URL_CLOUDWATCH_LOGS'),
    sincedb_path: { handling: 'ignored', advice: 'A local run keeps its place under path.data. Remove it.' },
  },
  differences: [
    {
      logstash: 'It searches the groups, from `start_position`',
      here: 'Deployed, it gets only what is logged after the deploy',
      advice: 'Read what is older once, with `stashless run --once`.',
      applies: (options, context) => context.given('start_position') && options.start_position > 0 && 'start_position',
    },
    {
      logstash: 'An event has `[cloudwatch_logs][ingestion_time]`',
      here: 'It does not, since a subscription does not tell it',
      advice: 'Use `@timestamp`, which is the time of the log event.',
      applies: (_, { outline }) => outline.mentions('cloudwatch_logs', 'ingestion_time'),
    },
  ],
  create(options, context) {
    const { filter_pattern: pattern, region, codec } = options;
    const groups = [...new Set(options.log_group)];
    check(groups, pattern, context);
    if (options.log_group_prefix) {
      const advice =
        'List the groups. For very many, have an account-wide subscription write to a stream, and read that with the kinesis input.';
      context.refuse('log_group_prefix', 'a subscription names one group, and not a prefix', advice);
    }
    codec.decoder('message');
    const subscriptions = groups.map(
      (LogGroupName): Subscription => ({
        source: { service: 'logs', resource: `log-group:${LogGroupName}:*`, region },
        resource: (DestinationArn) => ({
          Type: 'AWS::Logs::SubscriptionFilter',
          Properties: { LogGroupName, FilterPattern: pattern, DestinationArn },
        }),
      }),
    );
    return {
      mode: 'pushed',
      trigger: { kind: 'invocation', principal: 'logs.amazonaws.com', subscriptions },
      grants: [
        { actions: ['logs:DescribeSubscriptionFilters'], resources: groups.flatMap((name) => arnsOf(name, region)) },
      ],
      checks: groupChecks(groups, region, context),
      receive: async (payload, run) => queueDelivery((payload as CloudWatchLogsEvent).awslogs.data, codec, run),
      async redrive(letter, run) {
        requireVersion(letter, 'The dead letter of a delivery from CloudWatch Logs');
        await queueDelivery(letter.data as string, codec, run);
      },
      async listen(run) {
        const { listen } = await import('./listen.ts');
        const times = { startMillis: options.start_position, intervalMillis: options.interval * 1000 };
        await listen({ groups, pattern, region, ...times, codec, log: context.log }, run);
      },
    };
  },
});

/** IAM knows a group by both. */
function arnsOf(group: string, region: string | undefined): AwsResource[] {
  return [`log-group:${group}`, `log-group:${group}:*`].map((resource) => ({ service: 'logs', resource, region }));
}

function check(groups: readonly string[], pattern: string, context: PluginContext): void {
  if (groups.length === 0 || groups.length > MAX_GROUPS) {
    context.refuse('log_group', `log_group takes 1 to ${MAX_GROUPS} groups`, 'For more, add another input.');
  }
  for (const group of groups.filter((it) => !GROUP_NAME.test(it))) {
    context.refuse('log_group', `${JSON.stringify(group)} is not the name of a log group`, 'Give no ARN or wildcard.');
  }
  if (pattern.length > MAX_PATTERN_LENGTH) {
    context.refuse('filter_pattern', `CloudWatch takes a pattern of ${MAX_PATTERN_LENGTH} characters at most`);
  }
}
