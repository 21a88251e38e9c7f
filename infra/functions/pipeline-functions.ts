import type { PluginUse } from '../../lib/pipeline/pipeline.ts';
import type { DeployedInput } from '../../lib/project/deployment.ts';
import { deliverySettings } from '../../lib/settings/declarations/delivery.ts';
import { pollSettings } from '../../lib/settings/declarations/poll.ts';
import { deadLetterPrefix, payloadPrefix, redrivePrefix, UNREAD_ID_START } from '../../lib/stores/names.ts';
import { withManagement } from '../managed/functions.ts';
import { functionKey, functionName, logicalId, queueId, receiveKey, redriveQueueId } from '../names.ts';
import type { PipelinePlan, ServicePlan } from '../plan.ts';
import { arn, arnOf, type Statement } from '../template/cloudformation.ts';
import {
  allow,
  grantAnyDataKey,
  grantKeys,
  grantListObjects,
  grantObjects,
  grantReadObjects,
  grantState,
} from '../template/grants.ts';
import { ARCHIVE_TIMEOUT_SECONDS, batching, seconds } from '../template/queues.ts';
import { contentsFor, entriesNamed, manifestOf } from './contents.ts';
import type { EventSource, FunctionPlan } from './function-plan.ts';
import { withLinks } from './links.ts';
import { grantPlugins } from './plugin-grants.ts';

/** The plugins that these inputs are, or have as codecs. */
function pluginsOf({ plugins }: PipelinePlan, inputs: readonly DeployedInput[]): PluginUse[] {
  return plugins.filter((plugin) => {
    const { kind, name } = plugin.parent ?? plugin;
    return kind === 'input' && inputs.some((input) => input.name === name);
  });
}

/** A function runs only these inputs, but loads every input of their types, since a bundle holds plugins by type. */
function withTwins(pipeline: PipelinePlan, inputs: readonly DeployedInput[]): PluginUse[] {
  return pluginsOf(
    pipeline,
    pipeline.inputs.filter(({ type }) => inputs.some((it) => it.type === type)),
  );
}

function inMode({ inputs }: PipelinePlan, mode: DeployedInput['mode']): DeployedInput[] {
  return inputs.filter((it) => it.mode === mode);
}

/** For a function that puts what its inputs read on the pipeline queue. */
function grantReading(service: ServicePlan, pipeline: PipelinePlan, inputs: readonly DeployedInput[]): Statement[] {
  const takesRedrives = inputs.some(({ name }) => pipeline.redrivenInputs.includes(name));
  const redriven = [redrivePrefix(pipeline.id), deadLetterPrefix(pipeline.id) + UNREAD_ID_START];
  return [
    ...grantStats(pipeline),
    ...allow(['sqs:SendMessage', 'sqs:GetQueueAttributes'], [arnOf(queueId(pipeline))]),
    ...grantObjects(['PutObject'], payloadPrefix(pipeline.id), deadLetterPrefix(pipeline.id)),
    ...(takesRedrives ? [...grantReadObjects(...redriven), ...grantObjects(['DeleteObject'], ...redriven)] : []),
    ...grantDataKey(service),
    ...grantPlugins(pluginsOf(pipeline, inputs), pipeline.settings),
  ];
}

function grantDataKey({ settings }: ServicePlan): Statement[] {
  const key = settings.get('deploy.kms_key');
  return grantKeys(['Decrypt', 'GenerateDataKey'], key ? [key] : [], ['dynamodb', 's3', 'sqs']);
}

function grantStats({ id }: PipelinePlan): Statement[] {
  return grantState(['GetItem', 'PutItem'], { pipeline: id, kind: 'stats' });
}

function basics(
  { id, settings, tags }: PipelinePlan,
  kind: string,
): Pick<FunctionPlan, 'kind' | 'key' | 'pipeline' | 'settings' | 'tags' | 'memoryBytes'> {
  return { kind, key: functionKey(id, kind), pipeline: id, settings, tags, memoryBytes: settings.get('deploy.memory') };
}

function pollFunction(service: ServicePlan, pipeline: PipelinePlan): FunctionPlan {
  const { id, settings } = pipeline;
  const inputs = inMode(pipeline, 'polled');
  const contents = contentsFor(service, pipeline, withTwins(pipeline, inputs), pollSettings);
  // By name, because the function depends on its role.
  const itself = arn('lambda', `function:${functionName(service.scope, functionKey(id, 'poll'))}`);
  return {
    ...basics(pipeline, 'poll'),
    ...contents,
    description: `Reads new documents into the queue of the pipeline ${id}`,
    timeoutSeconds: seconds(settings.get('deploy.poll_timeout')),
    networked: true,
    statements: [
      ...grantState(['GetItem', 'PutItem', 'Query'], { pipeline: id, kind: 'cursor' }),
      ...allow(['lambda:InvokeFunction'], inputs.some((it) => it.partitions) ? [itself] : []),
      ...grantReading(service, pipeline, inputs),
      ...contents.statements,
    ],
    eventSources: [],
    // The next firing goes on from the cursor, so Lambda's own retries would only add load during an outage.
    configuration: { maximumRetryAttempts: 0 },
  };
}

/** Each pushed input has its own, so that what invokes it and what it may reach are that input's alone. */
function receiveFunction(service: ServicePlan, pipeline: PipelinePlan, input: DeployedInput): FunctionPlan {
  const contents = contentsFor(service, pipeline, withTwins(pipeline, [input]), {});
  return {
    ...basics(pipeline, 'receive'),
    ...contents,
    key: receiveKey(pipeline.id, input.name),
    manifest: { ...contents.manifest, input: input.name },
    description: `Puts what a ${input.type} input receives on the queue of the pipeline ${pipeline.id}`,
    timeoutSeconds: seconds(pipeline.settings.get('deploy.timeout')),
    networked: false,
    statements: [...grantReading(service, pipeline, [input]), ...contents.statements],
    eventSources: [],
    trigger: pipeline.triggers.get(input.name),
  };
}

function processFunction(service: ServicePlan, pipeline: PipelinePlan): FunctionPlan {
  const { id, settings, sourceQueues } = pipeline;
  const inputs = [...inMode(pipeline, 'queue'), ...inMode(pipeline, 'linked')];
  const others = pipeline.plugins.filter((it) => (it.parent ?? it).kind !== 'input');
  const plugins = [...withTwins(pipeline, inputs), ...others];
  const contents = contentsFor(service, pipeline, plugins, deliverySettings, pipeline.conditionVariables);
  const concurrency = settings.get('deploy.concurrency');
  const own = queueId(pipeline);
  const eventSources: EventSource[] = [
    { id: own, arn: arnOf(own), batching: batching(settings, { fifo: pipeline.ordered, own: true }), concurrency },
    ...sourceQueues.map(({ name, accountId = '', arn, fifo }, index) => ({
      // A new id means a second event source for the queue, which Lambda refuses. So the name alone decides it.
      id: logicalId(id, name, sourceQueues.findIndex((it) => it.name === name) === index ? '' : accountId),
      arn,
      queueName: name,
      batching: batching(settings, { fifo, own: false }),
      concurrency,
    })),
  ];
  return {
    ...basics(pipeline, 'process'),
    ...contents,
    description: `Runs the filters and outputs of the pipeline ${id}`,
    timeoutSeconds: seconds(settings.get('deploy.timeout')),
    networked: true,
    statements: [
      ...allow(
        ['sqs:ChangeMessageVisibility'],
        eventSources.map(({ arn }) => arn),
      ),
      ...grantPlugins([...pluginsOf(pipeline, inputs), ...others], settings),
      ...grantState(['GetItem', 'PutItem', 'DeleteItem', 'Query'], { pipeline: id, kind: 'delivery' }),
      ...grantStats(pipeline),
      ...grantReadObjects(payloadPrefix(id)),
      ...grantObjects(['PutObject', 'DeleteObject'], deadLetterPrefix(id)),
      ...grantListObjects(deadLetterPrefix(id)),
      ...contents.statements,
      ...grantDataKey(service),
      ...grantAnyDataKey(),
    ],
    eventSources,
  };
}

function archiveFunction(service: ServicePlan, pipeline: PipelinePlan): FunctionPlan {
  const { id } = pipeline;
  const redrive = redriveQueueId(pipeline);
  return {
    ...basics(pipeline, 'archive'),
    description: `Stores the messages of the pipeline ${id} that used up their retries as dead letters`,
    timeoutSeconds: ARCHIVE_TIMEOUT_SECONDS,
    networked: false,
    manifest: manifestOf(
      service,
      pipeline,
      entriesNamed(pipeline, (name) => name === 'log.level' || name === 'api.stats.interval'),
    ),
    plugins: [],
    files: new Map(),
    statements: [
      ...grantState(['GetItem'], { pipeline: id, kind: 'delivery' }),
      // For the sweep of a long pause.
      ...grantState(['Query'], { pipeline: id, kind: 'managed' }),
      ...allow(['sqs:ReceiveMessage', 'sqs:DeleteMessage'], [arnOf(queueId(pipeline))]),
      ...grantStats(pipeline),
      ...grantReadObjects(payloadPrefix(id)),
      ...grantObjects(['PutObject'], deadLetterPrefix(id)),
      ...grantDataKey(service),
      ...grantAnyDataKey(),
    ],
    eventSources: [{ id: redrive, arn: arnOf(redrive), batching: { size: 1, windowSeconds: 0 }, concurrency: 5 }],
  };
}

/** A pipeline with no polled input has no `poll`. It always has its own queue, which redriven dead letters go through. */
export function pipelineFunctions(service: ServicePlan, pipeline: PipelinePlan): FunctionPlan[] {
  const polls = inMode(pipeline, 'polled').length > 0 ? [pollFunction(service, pipeline)] : [];
  const receives = inMode(pipeline, 'pushed').map((input) => receiveFunction(service, pipeline, input));
  const functions = [...polls, ...receives, processFunction(service, pipeline), archiveFunction(service, pipeline)];
  return functions.map((fn) => withLinks(service, pipeline, withManagement(service, pipeline, fn)));
}
