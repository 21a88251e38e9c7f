import { hostname } from 'node:os';
import { underTarget } from '../../codecs/shared/placing.ts';
import { Event } from '../../event/event.ts';
import { type Field, FieldError, fieldFromPath } from '../../event/field.ts';
import { digest } from '../../event/identity.ts';
import { stringifyJson } from '../../event/json/index.ts';
import { float } from '../../event/number.ts';
import { cloneValue, type Fields, type Value } from '../../event/value.ts';
import { type HttpReply, headerFields } from '../../http/message.ts';
import type { Codec } from '../../plugin/codec.ts';
import type { PluginContext } from '../../plugin/index.ts';
import type { PollRun } from '../../plugin/input.ts';
import { redactForeign } from '../../settings/redact.ts';
import type { Source } from './urls.ts';

interface Options {
  readonly codec: Codec;
  readonly target: Field | undefined;
  readonly metadata_target: Field;
}

/** One request and how it ended. */
export interface Fetched {
  readonly source: Source;
  readonly reply: HttpReply | undefined;
  /** Why there is no body to decode. */
  readonly failure: string | undefined;
  readonly millis: number;
}

/** Values, each under a path whose names are joined by dots. */
type Entries = Record<string, Value | undefined>;

/**
 * An event is known by the run, its source's name, its content and its occurrence among equal events. So a run that
 * is tried again gives the same identities to what has not changed, in whatever order the service lists it.
 */
export function* eventsOf(fetched: Fetched, run: PollRun, options: Options, context: PluginContext): Generator<Event> {
  const { source, reply, failure } = fetched;
  const isLegacy = context.ecs === 'disabled';
  const metadata = placed(options.metadata_target.path, (isLegacy ? legacyMetadata : ecsMetadata)(fetched));
  if (reply === undefined || failure !== undefined) {
    const event = Event.from(run.identify(run.id, source.name, 'failure'), { tags: ['_http_request_failure'] });
    yield withFields(event, [...metadata, ...placed([], (isLegacy ? legacyFailure : ecsFailure)(fetched))]);
    return;
  }
  const decoder = options.codec.decoder('message');
  const decoded = reply.body.length === 0 ? [{}] : [...decoder.push(reply.body), ...decoder.end()];
  const seen = new Map<string, number>();
  for (const data of decoded) {
    const content = digest(stringifyJson(data));
    const occurrence = seen.get(content) ?? 0;
    seen.set(content, occurrence + 1);
    const id = run.identify(run.id, source.name, content, String(occurrence));
    const isMoved = options.target !== undefined && reply.body.length > 0;
    yield withFields(
      Event.from(id, isMoved ? underTarget(options.target, Event.from(id, data).fields) : data),
      metadata,
    );
  }
}

function placed(parent: readonly string[], entries: Entries): [Field, Value][] {
  return Object.entries(entries).flatMap(([path, value]): [Field, Value][] =>
    value === undefined ? [] : [[fieldFromPath([...parent, ...path.split('.')]), value]],
  );
}

function withFields(event: Event, fields: readonly [Field, Value][]): Event {
  try {
    for (const [field, value] of fields) event.set(field, cloneValue(value));
  } catch (error) {
    if (!(error instanceof FieldError)) throw error;
    // The reply has a value of its own where the metadata would go, and it is kept.
    event.tagOnce('_http_poller_metadata_failure');
  }
  return event;
}

/** Without the headers, body and login, which may be secrets. */
function describe({ method, url }: Source): Fields {
  return { method: method.toLowerCase(), url: redactForeign(url) };
}

function nanoseconds(millis: number): number {
  return Math.round(millis * 1e6);
}

function legacyMetadata({ source, reply, millis }: Fetched): Entries {
  return {
    host: hostname(),
    runtime_seconds: float(millis / 1000),
    name: source.name,
    request: describe(source),
    code: reply?.status,
    response_headers: reply && headerFields(reply),
    response_message: reply?.statusText,
    times_retried: reply?.retries,
  };
}

function ecsMetadata({ source, reply, millis }: Fetched): Entries {
  return {
    'input.http_poller.request.host.hostname': hostname(),
    'input.http_poller.request.name': source.name,
    'input.http_poller.request.original': describe(source),
    'input.http_poller.request.retry_count': reply?.retries,
    'input.http_poller.response.elapsed_time_ns': nanoseconds(millis),
    'input.http_poller.response.status_code': reply?.status,
    'input.http_poller.response.status_message': reply?.statusText,
    'input.http_poller.response.headers': reply && headerFields(reply),
  };
}

function legacyFailure({ source, failure = '', millis }: Fetched): Entries {
  const { name } = source;
  return {
    http_request_failure: { request: describe(source), name, runtime_seconds: float(millis / 1000), error: failure },
  };
}

function ecsFailure({ source, failure, millis }: Fetched): Entries {
  const { method, url } = describe(source);
  return {
    'url.full': url,
    'http.request.method': method,
    'host.hostname': hostname(),
    'event.duration': nanoseconds(millis),
    'error.message': failure,
  };
}
