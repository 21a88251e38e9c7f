// The http output: requests.ts writes the requests, and send.ts makes one and judges its reply.

import { digest } from '../../event/identity.ts';
import { createHttpClient } from '../../http/index.ts';
import { clientDifferences, escapesReferences, unsupportedClientOptions } from '../../http/options.ts';
import { defineOutput, type Outcome } from '../../plugin/output.ts';
import { hasFifoQueue } from '../../sqs/fifo.ts';
import { mapUntilOutage } from '../../system/outage.ts';
import { options } from './options.ts';
import { type Item, planRequests } from './requests.ts';
import { createSender } from './send.ts';

/** A reply's body serves only to explain a refusal. */
const MAX_REPLY_BYTES = 256 * 1024;

export default defineOutput({
  name: 'http',
  summary: 'Sends events to an HTTP service, one in each request or in batches.',
  details: 'See [HTTP and DNS](../http.md#send-events).',
  example: `http {
  url => "https://hooks.example.com/orders"
  http_method => "post"
  headers => { "Authorization" => "Bearer \${HOOK_TOKEN}" }
}`,
  options,
  unsupported: {
    ...unsupportedClientOptions,
    codec: { handling: 'ignored', advice: 'As in Logstash, format decides what the body is.' },
  },
  differences: [
    { logstash: 'Logs an event that is refused, or not retried, and loses it', here: 'It becomes a dead letter' },
    { logstash: 'Does not read `Retry-After`', here: 'Waits for as long as it asks, up to 15 minutes' },
    { logstash: 'Sends nothing by which to know a repeat', here: 'Sends an `Idempotency-Key` header' },
    escapesReferences,
    {
      logstash: 'With `json_batch`, leaves the references in `url` and `headers` as they are written',
      here: 'Fills them, and sends a batch for each result',
    },
    { logstash: 'In a `form`, writes a list or an object as Ruby prints it', here: 'Writes it as JSON' },
    {
      logstash: 'Replaces a `Content-Type` in `headers` with that of `format`',
      here: 'Sends it, unless `content_type` is set',
    },
    ...clientDifferences,
  ],
  // The path is not shown, since a webhook's path is its password.
  distinguish({ url }) {
    const host = /^\w+:\/\/(?:[^/?#]*@)?([\w.-]+)/.exec(url())?.[1];
    return [host, digest(url().replace(/\/\/[^/?#]*@|\?.*/gs, '')).slice(0, 6)].filter(Boolean).join('/');
  },
  async create(given, context) {
    const requests = planRequests(given, context);
    const client = await createHttpClient(given, MAX_REPLY_BYTES, context);
    let { ordered } = context;
    const send = createSender(requests, client, given, () => ordered);

    return {
      endpoints: client.endpoints(requests.origins),
      checks: client.checks(requests.origins),
      close: client.close,
      reviewSources(sources) {
        ordered ||= hasFifoQueue(sources);
      },
      async write(events, run) {
        const outcomes: Outcome[] = [];
        const items = events.flatMap((event, position) => {
          try {
            return requests.itemFor(event, position);
          } catch (error) {
            outcomes[position] = { status: 'dead-letter', code: 'invalid_request', reason: (error as Error).message };
            return [];
          }
        });
        let waiting: Outcome | undefined;
        const sendGroup = async (group: readonly Item[]): Promise<boolean> => {
          if (waiting && ordered) return true;
          const results = await send(group, run);
          for (const [i, { position }] of group.entries()) outcomes[position] = results[i] as Outcome;
          const retry = results.find(({ status }) => status === 'retry');
          waiting = retry ?? waiting;
          return retry !== undefined;
        };
        const limit = ordered ? 1 : client.concurrency;
        await mapUntilOutage(requests.group(items, ordered), sendGroup, { limit, showsOutage: (waits) => waits });
        // What was not sent waits, for the same reason as the last that was.
        return events.map((_, position) => outcomes[position] ?? (waiting as Outcome));
      },
    };
  },
});
