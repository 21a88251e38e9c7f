import { DeferredEvent } from '../../event/deferred.ts';
import type { Event } from '../../event/event.ts';
import type { Template } from '../../event/sprintf.ts';
import { type Fields, isFields, type Value, valueToText } from '../../event/value.ts';
import type { PluginContext } from '../../plugin/index.ts';
import type { Filler } from './fill.ts';
import type { Notices } from './notices.ts';
import { DeadLetterError, quoted, toJson } from './operation.ts';
import type { Options } from './options.ts';

const PARTS = ['type', 'dataset', 'namespace'] as const;
const TYPES = ['logs', 'metrics', 'synthetics', 'traces'];
const MAX_PART_BYTES = 100;
const MAX_KNOWN = 1000;

type Part = (typeof PARTS)[number];

export interface Stream {
  readonly name: string;
  readonly parts: Readonly<Record<Part, string>>;
  /** What takes the place of a document's closing brace to add those parts to it. */
  readonly ending: string;
}

export interface StreamRouter {
  /** Throws `DeadLetterError`. */
  streamOf(event: Event): Stream;
  /** The document's line. Throws `DeadLetterError`. */
  source(event: Event, stream: Stream): string;
}

export function createStreamRouter(
  options: Options,
  context: PluginContext,
  notices: Notices,
  filler: Filler,
): StreamRouter {
  for (const part of PARTS) reviewPart(part, options, context);
  const { data_stream_auto_routing: routes, data_stream_sync_fields: syncs, data_stream_timestamp: time } = options;
  const { data_stream_type: types, data_stream_dataset: datasets, data_stream_namespace: namespaces } = options;
  const known = new Map<string, Stream>();
  let last: Stream | undefined;

  function partOf(own: Value | undefined, template: Template, event: Event, option: string): string {
    const text = partText(own);
    return text === undefined ? filler.fill(template, event, option) : filler.checked(text, option);
  }

  function find(parts: Stream['parts']): Stream {
    const key = JSON.stringify(parts);
    let stream = known.get(key);
    if (stream === undefined) {
      stream = describeStream(parts, notices);
      if (known.size >= MAX_KNOWN) known.clear();
      known.set(key, stream);
    }
    return stream;
  }

  function synced(own: Value | undefined, { name, parts }: Stream): Fields {
    const fields = isFields(own) ? own : {};
    const differs = PARTS.some((part) => (partText(fields[part]) ?? parts[part]) !== parts[part]);
    if (differs || (own !== fields && own !== undefined && own !== null)) {
      notices.once('sync', `Events have other [data_stream] values than their stream ${name}. They are overwritten.`);
    }
    return { ...fields, ...parts };
  }

  return {
    streamOf(event) {
      const value = routes && streamlessJson(event) === undefined ? event.fields.data_stream : undefined;
      const own = isFields(value) ? value : undefined;
      const type = partOf(own?.type, types, event, 'data_stream_type');
      const dataset = partOf(own?.dataset, datasets, event, 'data_stream_dataset');
      const namespace = partOf(own?.namespace, namespaces, event, 'data_stream_namespace');
      if (last?.parts.dataset !== dataset || last.parts.namespace !== namespace || last.parts.type !== type) {
        last = find({ type, dataset, namespace });
      }
      return last;
    },
    source(event, stream) {
      const json = time === undefined ? streamlessJson(event) : undefined;
      if (json !== undefined) return syncs ? json.slice(0, -1) + stream.ending : `${json}\n`;
      let { fields } = event;
      if (time !== undefined) fields = { ...fields, '@timestamp': event.get(time) ?? lacksTime(time.text) };
      const own = fields.data_stream;
      if (!syncs || isInSync(own, stream)) return `${toJson(fields)}\n`;
      // Spliced in, because copying every event to add one field is slow.
      if (own === undefined && fields['@timestamp'] !== undefined) return toJson(fields).slice(0, -1) + stream.ending;
      return `${toJson({ ...fields, data_stream: synced(own, stream) })}\n`;
    },
  };
}

/** The unparsed fields of an event that has some, and surely no `data_stream` among them. */
function streamlessJson(event: Event): string | undefined {
  const json = DeferredEvent.jsonOf(event);
  return json?.includes('"') && !json.includes('data_stream') ? json : undefined;
}

function partText(value: Value | undefined): string | undefined {
  return value === undefined || value === null ? undefined : valueToText(value);
}

function isInSync(own: Value | undefined, { parts }: Stream): boolean {
  return isFields(own) && own.type === parts.type && own.dataset === parts.dataset && own.namespace === parts.namespace;
}

function lacksTime(field: string): never {
  throw new DeadLetterError('unresolved_reference', `data_stream_timestamp needs ${field}, which this event lacks.`);
}

function describeStream(parts: Stream['parts'], notices: Notices): Stream {
  const name = `${parts.type}-${parts.dataset}-${parts.namespace}`;
  for (const part of PARTS) {
    const problem = findProblem(parts[part]);
    if (problem === undefined) continue;
    const reason = `The data stream ${part} ${quoted(parts[part])} ${problem}. Mend the field that it comes from.`;
    throw new DeadLetterError('invalid_data_stream_name', reason);
  }
  if (name.split('-').length > PARTS.length)
    notices.once('hyphen', `The parts of the stream name ${name} have hyphens.`);
  return { name, parts, ending: `,"data_stream":${toJson(parts)}}\n` };
}

function findProblem(text: string): string | undefined {
  if (text === '') return 'is empty';
  if (Buffer.byteLength(text) > MAX_PART_BYTES) return `is longer than ${MAX_PART_BYTES} bytes`;
  if (text !== text.toLowerCase()) return 'is not in lower case';
  const [character] = /[\\/*?"<>|,#:\s]/.exec(text) ?? [];
  return character && `has ${JSON.stringify(character)}, which a stream's name cannot have`;
}

function reviewPart(part: Part, options: Options, context: PluginContext): void {
  const option = `data_stream_${part}` as const;
  const { text, parts, isConstant } = options[option];
  const fixed = parts.map((it) => (it.kind === 'text' ? it.text : 'x')).join('');
  const problem = findProblem(fixed);
  if (part === 'type' && isConstant && !TYPES.includes(text)) {
    context.refuse(option, `${quoted(text)} is not a data stream type`, `Use one of ${TYPES.join(', ')}.`);
  } else if (problem !== undefined) {
    context.refuse(option, `${option} ${problem}`);
  } else if (fixed.includes('-')) {
    context.warn(option, `a hyphen in the ${part} makes the stream's name ambiguous`, 'Use _ or . instead.');
  }
}
