// The http filter: request.ts writes each event's request, and resolve.ts gets the replies for a batch.

import type { Event } from '../../event/event.ts';
import { type Field, FieldError, parseField } from '../../event/field.ts';
import { parseIfJson } from '../../event/json/index.ts';
import { cloneValue, valueToText } from '../../event/value.ts';
import { isJsonType } from '../../http/body.ts';
import { createHttpClient } from '../../http/index.ts';
import { HttpFailure } from '../../http/message.ts';
import { clientDifferences, escapesReferences, unsupportedClientOptions } from '../../http/options.ts';
import { defineFilter } from '../../plugin/filter.ts';
import type { PluginContext } from '../../plugin/index.ts';
import { OptionError } from '../../plugin/option.ts';
import { afterFailures } from '../shared/lookups.ts';
import { type Options, options } from './options.ts';
import { planRequests } from './request.ts';
import { createResolver, type Found } from './resolve.ts';

export default defineFilter({
  name: 'http',
  summary: 'Asks an HTTP service about each event, and copies in the reply.',
  details: 'See [HTTP and DNS](../http.md).',
  example: `http {
  url => "https://crm.example.com/customers/%{customer_id}"
  headers => { "Authorization" => "Bearer \${CRM_TOKEN}" }
  target_body => "customer"
}`,
  options,
  unsupported: {
    ...unsupportedClientOptions,
    request: {
      handling: 'refused',
      advice: 'It belongs to the rest filter. Write url, verb, headers and query directly.',
    },
  },
  differences: [
    escapesReferences,
    { logstash: 'Makes a request for each event', here: 'Equal `GET` or `HEAD` requests in a batch are made once' },
    {
      logstash: 'Parses a reply only if its type is `application/json`',
      here: 'Also parses a type that ends in `+json`',
    },
    ...clientDifferences,
  ],
  async create(given, context) {
    const targets = targetsOf(given, context);
    const requests = planRequests(given, context);
    const client = await createHttpClient(given, given.max_response_bytes, context);
    const resolve = await createResolver(requests, client, given, context);
    const policy = { on_failure: given.on_failure, tags: given.tag_on_request_failure };

    function apply(event: Event, { headers, text }: Found): void {
      event.set(targets.headers, cloneValue(headers));
      if (text === undefined) return;
      const type = valueToText(headers['content-type'] ?? '');
      const isJson = isJsonType(type) && !/ndjson/i.test(type);
      const value = isJson ? parseIfJson(text.trim() || 'null') : text.trim();
      if (value !== undefined) event.set(targets.body, value);
      else {
        for (const tag of given.tag_on_json_failure) event.tag(tag);
        context.explain?.(event, { message: `The reply has the type ${type}, but is not JSON.` });
      }
    }

    return {
      endpoints: client.endpoints(requests.origins),
      checks: client.checks(requests.origins),
      close: client.close,
      concurrent: true,
      readsOnly: given.verb === 'GET' || given.verb === 'HEAD',
      async batch(events, run) {
        const results = await resolve(events, run);
        const failures = new Map<Event, HttpFailure>();
        for (const [i, event] of events.entries()) {
          const result = results[i] as Found | HttpFailure;
          if (result instanceof HttpFailure) {
            failures.set(event, result);
            continue;
          }
          try {
            apply(event, result);
            run.matched(event);
          } catch (error) {
            if (!(error instanceof FieldError || error instanceof RangeError)) throw error;
            failures.set(event, new HttpFailure(error.message));
          }
        }
        return afterFailures(events, failures, policy, run, context);
      },
    };
  },
});

function targetsOf(
  { target_body, target_headers }: Options,
  { ecs }: PluginContext,
): Record<'body' | 'headers', Field> {
  const isLegacy = ecs === 'disabled';
  if (target_body === undefined && !isLegacy) {
    throw new OptionError('target_body is required with ECS', { suggestion: "Name the field for the reply's body." });
  }
  return {
    body: target_body ?? parseField('body'),
    headers: target_headers ?? parseField(isLegacy ? 'headers' : '[@metadata][filter][http][response][headers]'),
  };
}
