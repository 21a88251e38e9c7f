import { writePath } from '../../event/access.ts';
import { DeferredEvent } from '../../event/deferred.ts';
import type { Event } from '../../event/event.ts';
import { documentId } from '../../event/identity.ts';
import type { Template } from '../../event/sprintf.ts';
import { cloneValue, type Fields, isFields, type Value, valueToText } from '../../event/value.ts';
import type { PluginContext } from '../../plugin/index.ts';
import { createStreamRouter } from './data-stream.ts';
import { createFiller, type Filler } from './fill.ts';
import type { Notices } from './notices.ts';
import { ACTIONS, type Action, DeadLetterError, isAction, type Operation, quoted, toJson } from './operation.ts';
import type { Options } from './options.ts';
import type { IndexPlan, Plan } from './plan.ts';
import { compileUpdate } from './update.ts';

/** `alias` is the rollover alias, if the cluster has ILM. Throws `DeadLetterError`. */
export type Builder = (event: Event, alias: string | undefined) => Operation;

type Fill = Filler['fill'];

const MAX_ID_BYTES = 512;
const INGEST_HINTS = /target_ingest_pipeline|_ingest_document/;
const MAX_VERSION = 2n ** 63n - 1n;
const NO_HINTS: Fields = {};

// What Elasticsearch would answer by refusing the whole request is caught here, for the one event.
export function createBuilder(plan: Plan, options: Options, context: PluginContext, notices: Notices): Builder {
  const filler = createFiller(context);
  if (plan.kind === 'index') return indexBuilder(plan, options, context, filler);
  const { fill } = filler;
  const { name } = context;
  const router = createStreamRouter(options, context, notices, filler);
  return (event) => {
    const hints = hintsOf(event);
    const stream = router.streamOf(event);
    const id = userId(fill, options, event, hints);
    return {
      event,
      action: 'create',
      overwrites: false,
      target: stream.name,
      id: id ?? documentId(event.id, name),
      ownId: id === undefined,
      extras: routing(fill, options.routing, event, hints) + pipeline(fill, options, event, hints, context),
      source: router.source(event, stream),
      replayable: false,
      outcome: undefined,
    };
  };
}

function indexBuilder(plan: IndexPlan, options: Options, context: PluginContext, filler: Filler): Builder {
  const { name } = context;
  const { fill } = filler;
  const update = compileUpdate(options, context, filler);
  const isPlainUpdate = !options.script?.text && !options.upsert?.text;
  const conflicts = `,"retry_on_conflict":${options.retry_on_conflict}`;

  function source(action: Action, event: Event): string {
    if (action === 'delete') return '';
    const json = action === 'update' || options.parent !== undefined ? undefined : DeferredEvent.jsonOf(event);
    if (json !== undefined) return `${json}\n`;
    const fields = withParent(fill, options, event);
    return `${toJson(action === 'update' ? update(event, fields) : fields)}\n`;
  }

  return (event, alias) => {
    const hints = hintsOf(event);
    const target = alias ?? indexOf(fill, plan, options, event, hints);
    const id = userId(fill, options, event, hints);
    const asked = actionOf(options, event, id);
    const versioned = version(fill, options, event, hints, asked);
    const action = id === undefined && versioned === '' ? 'create' : asked;
    const route = routing(fill, options.parent ?? options.routing, event, hints);
    return {
      event,
      action,
      overwrites: action !== asked,
      target,
      id: id ?? documentId(event.id, name),
      ownId: id === undefined,
      extras:
        route + pipeline(fill, options, event, hints, context) + versioned + (action === 'update' ? conflicts : ''),
      source: source(action, event),
      replayable: action === 'update' ? isPlainUpdate : action !== 'create',
      outcome: undefined,
    };
  };
}

/** What an ingest pipeline that ran before this output decided. An option comes first. */
function hintsOf({ metadata }: Event): Fields {
  return isFields(metadata._ingest_document) ? metadata._ingest_document : NO_HINTS;
}

function hint(value: Value | undefined): string | undefined {
  return value === undefined || value === null || value === '' ? undefined : valueToText(value);
}

function indexOf(
  fill: Fill,
  { index, isDefaultIndex }: IndexPlan,
  options: Options,
  event: Event,
  hints: Fields,
): string {
  const name =
    (isDefaultIndex ? hint(hints.index) : undefined) ??
    (options.dlq_on_failed_indexname_interpolation ? fill(index, event, 'index') : index.render(event));
  if (name === '') throw new DeadLetterError('invalid_index_name_exception', 'index is empty for this event.');
  return name;
}

function actionOf(options: Options, event: Event, id: string | undefined): Action {
  const action = options.action?.render(event) ?? 'index';
  if (!isAction(action)) {
    throw new DeadLetterError('invalid_action', `The action ${quoted(action)} is not one of ${ACTIONS.join(', ')}.`);
  }
  if (id === undefined && (action === 'update' || action === 'delete')) {
    throw new DeadLetterError('invalid_id', `The action ${action} needs a document_id.`);
  }
  return action;
}

function userId(fill: Fill, { document_id: template }: Options, event: Event, hints: Fields): string | undefined {
  const id = template?.text ? fill(template, event, 'document_id') : hint(hints.id);
  if (id === '') throw new DeadLetterError('invalid_id', 'document_id is empty for this event.');
  if (id !== undefined && id.length * 3 > MAX_ID_BYTES && Buffer.byteLength(id) > MAX_ID_BYTES) {
    const reason = `The id ${quoted(id)} is longer than ${MAX_ID_BYTES} bytes. Hash it with the fingerprint filter.`;
    throw new DeadLetterError('invalid_id', reason);
  }
  return id;
}

function routing(fill: Fill, template: Template | undefined, event: Event, hints: Fields): string {
  const value = template === undefined ? hint(hints.routing) : fill(template, event, 'routing');
  return value ? `,"routing":${toJson(value)}` : '';
}

function pipeline(fill: Fill, options: Options, event: Event, hints: Fields, context: PluginContext): string {
  const value =
    options.pipeline === undefined
      ? (hint(hints.pipeline) ?? hint(event.metadata.target_ingest_pipeline))
      : fill(options.pipeline, event, 'pipeline');
  // Or a managed version could set with a filter what the option is kept from saying. An ingest pipeline writes anywhere.
  if (value && options.pipeline === undefined && context.deployedTextHas?.(INGEST_HINTS) === false) {
    const reason = `@metadata names the ingest pipeline ${quoted(value)}, which the deployed text does not allow. Deploy this version, and redrive.`;
    throw new DeadLetterError('ingest_pipeline_not_deployed', reason);
  }
  return value ? `,"pipeline":${toJson(value)}` : '';
}

function version(fill: Fill, options: Options, event: Event, hints: Fields, action: Action): string {
  const value = options.version === undefined ? hint(hints.version) : fill(options.version, event, 'version');
  if (value === undefined) return '';
  const type = options.version_type ?? hint(hints.version_type) ?? 'internal';
  if (!/^\d{1,19}$/.test(value) || BigInt(value) > MAX_VERSION) {
    throw new DeadLetterError(
      'invalid_version',
      `The version ${quoted(value)} is not a whole number from 0 to 2^63 - 1.`,
    );
  }
  if (!/^external(_gte?)?$/.test(type) || action === 'create' || action === 'update') {
    const reason = `Elasticsearch takes only an external version, on index or delete; not ${quoted(type)} on ${action}.`;
    throw new DeadLetterError('invalid_version', reason);
  }
  return `,"version":${BigInt(value)},"version_type":"${type}"`;
}

function withParent(fill: Fill, { parent, join_field: join }: Options, event: Event): Fields {
  if (parent === undefined || join === undefined) return event.fields;
  const fields = cloneValue(event.fields);
  writePath(fields, join, { name: event.get(join) ?? null, parent: fill(parent, event, 'parent') });
  return fields;
}
