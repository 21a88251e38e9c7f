// The elasticsearch output. plan.ts decides between a data stream and an index, setup.ts prepares the cluster once,
// builder.ts makes each event's operation, write.ts sends them in bulk, and items.ts reads what became of each.

import { createConnection } from '../../elasticsearch/connection.ts';
import { patternOf } from '../../elasticsearch/patterns.ts';
import { withRole } from '../../plugin/option.ts';
import { defineOutput } from '../../plugin/output.ts';
import { hasFifoQueue } from '../../sqs/fifo.ts';
import { readingAccepted } from './accepted.ts';
import { createBuilder } from './builder.ts';
import { differences } from './differences.ts';
import { createHolds } from './holds.ts';
import { createIds } from './ids.ts';
import { readingItems } from './items.ts';
import { createLoopGuards } from './loop.ts';
import { createNotices } from './notices.ts';
import { options as declarations, type Options, unsupported } from './options.ts';
import { makePlan, type Plan } from './plan.ts';
import { createRepeats } from './repeats.ts';
import { reviewOptions } from './review.ts';
import { createSetup } from './setup.ts';
import { createSight } from './sight.ts';
import { createStreamCheck } from './stream-check.ts';
import { compileIndexTemplate } from './template.ts';
import { writeEvents } from './write.ts';

export default defineOutput({
  name: 'elasticsearch',
  summary: 'Writes events to a data stream or an index, in bulk.',
  details: 'See [Writing to Elasticsearch](../writing.md) and [Connecting](../connecting.md).',
  example: `elasticsearch {
  hosts => "\${ES_HOSTS}"
  data_stream => true
  data_stream_dataset => "orders"
}`,
  options: withRole('editable', declarations),
  unsupported,
  differences,

  // Part of every `_id`, so it must not change. Hosts are left out: they change while the target stays the same.
  distinguish(options) {
    const stream = [options.data_stream_type, options.data_stream_dataset, options.data_stream_namespace];
    const target = options.ilm_rollover_alias ?? options.index?.text ?? stream.map(({ text }) => text).join('-');
    const action = options.action?.text;
    return action === 'update' || action === 'delete' ? `${action}:${target}` : target;
  },

  async create(options, context) {
    reviewOptions(options, context);
    const plan = makePlan(options, context);
    const compression = options.http_compression === undefined ? options.compression_level : +options.http_compression;
    const connection = await createConnection(
      { ...options, compression_level: compression, https_port: 9200 },
      context,
    );
    const notices = createNotices(context.log, options);
    const build = createBuilder(plan, options, context, notices);
    const ids = createIds(connection, notices);
    const readAccepted = readingAccepted({ plan, options, context, connection, notices, ids });
    const readItems = readingItems({ options, notices, ids, readAccepted, aliasLost: () => setup.forget() });
    const template = plan.kind === 'index' ? compileIndexTemplate(plan, options, context) : undefined;
    const setup = createSetup({ plan, options, context, connection, template, readItems });
    const target = namedTarget(plan, options);
    const loops = createLoopGuards({ plan, options, context, connection, notices, target });
    const sight = createSight(connection, context.name, target);
    const repeats = createRepeats(sight, options, notices);
    const guards = [
      loops.guard,
      ...(plan.kind === 'stream' ? [createStreamCheck(connection, notices)] : []),
      ids.guard,
      repeats.guard,
    ];
    let { ordered } = context;
    return {
      endpoints: [
        { kind: 'elasticsearch', hosts: connection.hosts, indices: [target, ...eventTargets(plan, options)] },
      ],
      reviewSources(sources) {
        ordered ||= hasFifoQueue(sources);
        loops.reviewSources(sources);
      },
      takesDeferred: true,
      write: (events, run) =>
        writeEvents(events, run, { options, context, setup, build, guards, repeats, notices, ordered }),
      holds: createHolds({ plan, options, connection, build, ids, sight }),
      async *checks(run) {
        yield* (await import('./checks.ts')).checkOutput({ plan, options, connection, template }, run);
      },
      close: connection.close,
    };
  },
});

function namedTarget(plan: Plan, options: Options): string {
  if (plan.kind === 'index') return plan.rolloverAlias ?? patternOf(plan.index);
  return [options.data_stream_type, options.data_stream_dataset, options.data_stream_namespace]
    .map(patternOf)
    .join('-');
}

/** Where an event's own fields or metadata can send it instead. */
function eventTargets(plan: Plan, options: Options): string[] {
  if (plan.kind === 'stream') return options.data_stream_auto_routing ? ['*-*-*'] : [];
  return plan.isDefaultIndex && plan.rolloverAlias === undefined ? ['*'] : [];
}
