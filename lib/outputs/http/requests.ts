import { gzipSync } from 'node:zlib';
import type { Event } from '../../event/event.ts';
import { digest, documentId } from '../../event/identity.ts';
import { stringifyJson } from '../../event/json/index.ts';
import { type Fields, isFields, valueToText } from '../../event/value.ts';
import { isHeaderName } from '../../http/credentials.ts';
import { encodeHeaders, reviewHeaders } from '../../http/headers.ts';
import type { HttpRequest } from '../../http/message.ts';
import { compileRequest } from '../../http/templates.ts';
import { encodeForm } from '../../http/url.ts';
import type { PluginContext } from '../../plugin/index.ts';
import { OptionError } from '../../plugin/option.ts';
import type { Options } from './options.ts';

const CONTENT_TYPES = {
  json: 'application/json',
  json_batch: 'application/json',
  form: 'application/x-www-form-urlencoded',
  message: 'text/plain',
};

/** An event, ready to be sent. */
export interface Item {
  /** Its place in the batch. */
  readonly position: number;
  readonly event: Event;
  readonly text: string;
  /** Equal for events with the same URL and headers. */
  readonly destination: string;
}

export interface Requests {
  readonly origins: readonly string[];
  /** Throws for an event that cannot be written. */
  itemFor(event: Event, position: number): Item;
  /** The items of each request. */
  group(items: readonly Item[], ordered: boolean): Item[][];
  requestFor(items: readonly Item[]): HttpRequest;
}

export function planRequests(options: Options, context: PluginContext): Requests {
  const { format, mapping, message, idempotency_header: keyHeader, idempotency_field: keyField } = options;
  review(options, context);
  const templates = compileRequest(options, [mapping, message?.text], context);
  const written = options.headers().findLast(([name]) => /^content-type$/i.test(name))?.[1];
  const contentType = options.content_type ?? written ?? CONTENT_TYPES[format];
  const typeHeader = encodeHeaders([['content-type', contentType]]);
  const keyOf = (event: Event): string => documentId(event.id, context.name);

  function textOf(event: Event): string {
    if (format === 'message') return templates.body(message?.text ?? '', contentType, event);
    const data = mapping === undefined ? event.fields : (templates.structure(mapping, event) as Fields);
    const keyed = keyField ? { ...data, [keyField]: keyOf(event) } : data;
    if (format !== 'form') return stringifyJson(keyed);
    const isNested = (value: unknown): boolean => Array.isArray(value) || isFields(value);
    return encodeForm(
      Object.entries(keyed).map(([name, it]) => [name, isNested(it) ? stringifyJson(it) : valueToText(it)]),
    );
  }

  return {
    origins: templates.origins,
    itemFor(event, position) {
      const destination = JSON.stringify([templates.url(event), templates.headers(event)]);
      return { position, event, text: textOf(event), destination };
    },
    group: (items, ordered) =>
      format === 'json_batch' ? batches(items, options.max_batch_bytes, ordered) : items.map((it) => [it]),
    requestFor(items) {
      const [{ event, text }] = items as [Item];
      const body = format === 'json_batch' ? `[${items.map((it) => it.text).join(',')}]` : text;
      const key = items.length === 1 ? keyOf(event) : digest(...items.map((it) => keyOf(it.event)));
      const hasBody = options.http_method !== 'head';
      const compresses = hasBody && options.http_compression;
      const headers = {
        ...(keyHeader && { [keyHeader.toLowerCase()]: key }),
        ...templates.headers(event),
        ...typeHeader,
        ...(compresses && { 'content-encoding': 'gzip' }),
      };
      const sent = compresses ? gzipSync(body) : hasBody ? body : undefined;
      return { method: options.http_method.toUpperCase(), url: templates.url(event), headers, body: sent };
    },
  };
}

/** In order, only neighbours share a request. */
function batches(items: readonly Item[], maxBytes: number, ordered: boolean): Item[][] {
  const all: Item[][] = [];
  const filling = new Map<string, { readonly items: Item[]; bytes: number }>();
  for (const item of items) {
    const bytes = Buffer.byteLength(item.text) + ','.length;
    let batch = filling.get(item.destination);
    if (batch === undefined || batch.bytes + bytes > maxBytes) {
      batch = { items: [], bytes: '['.length };
      if (ordered) filling.clear();
      filling.set(item.destination, batch);
      all.push(batch.items);
    }
    batch.items.push(item);
    batch.bytes += bytes;
  }
  return all;
}

function review(options: Options, context: PluginContext): void {
  const { format, message, idempotency_header, content_type } = options;
  if (format === 'message' && message === undefined) {
    throw new OptionError('format => "message" needs message', { option: 'format' });
  }
  const unused = format === 'message' ? ['mapping', 'idempotency_field'] : ['message'];
  for (const option of unused.filter((it) => context.given(it))) {
    context.warn(option, `${option} has no effect with format => "${format}"`, 'Remove it.');
  }
  if (idempotency_header !== '' && !isHeaderName(idempotency_header)) {
    throw new OptionError('idempotency_header is not the name of a header', { option: 'idempotency_header' });
  }
  if (content_type !== undefined) reviewHeaders([['Content-Type', content_type]], 'content_type');
}
