// The sqs output: entry.ts makes a message of an event, and send.ts sends a request's messages.

import { bytesType } from '../../plugin/bytes-type.ts';
import { withRole } from '../../plugin/option.ts';
import { types } from '../../plugin/option-types.ts';
import { defineOutput } from '../../plugin/output.ts';
import { hasFifoQueue } from '../../sqs/fifo.ts';
import { addressOf, grantsToSend, queueNameOf, queueOptions, unsupportedAwsOptions } from '../../sqs/options.ts';
import { openSqsQueue } from '../../stores/aws/queue.ts';
import { MAX_BYTES, MAX_ENTRIES } from '../../stores/aws/queue-batches.ts';
import { mapConcurrently } from '../../system/concurrency.ts';
import { entryMaker } from './entry.ts';
import { cutRequests, sendRequest } from './send.ts';

const PARALLEL_REQUESTS = 8;

export default defineOutput({
  name: 'sqs',
  summary: 'Sends each event as one message to an SQS queue of your own.',
  details:
    'An event that is too large, or holds a character that SQS forbids, is dead-lettered. A standard queue may get ' +
    "an event twice. A FIFO queue gets the event's identity as its deduplication id, and gets the events in " +
    'order. If SQS fails one message of a request and accepts later ones of its group, those are sent again after ' +
    'it, so they arrive both early and in their place. Should that message keep failing, they stay early. ' +
    '`batch_events => 1` rules both out, at one request for each event.',
  example: 'sqs { queue => "orders.fifo" message_group_id => "%{[customer][id]}" }',
  options: withRole('editable', {
    ...queueOptions,
    codec: { type: types.codec, default: 'json', meaning: "How an event becomes a message's body." },
    batch_events: {
      type: types.integer({ min: 1, max: MAX_ENTRIES }),
      default: MAX_ENTRIES,
      meaning: 'How many messages share a request.',
    },
    message_max_size: {
      type: bytesType({ min: 1, max: MAX_BYTES }),
      default: '256KiB',
      meaning: 'The largest message, and the largest request.',
    },
    message_group_id: { type: types.template, default: 'default', meaning: "A message's group, on a FIFO queue." },
  }),
  unsupported: {
    ...unsupportedAwsOptions,
    batch: { handling: 'refused', advice: 'Use batch_events, which is 1 for no batching.' },
    batch_timeout: { handling: 'ignored', advice: 'No message waits for others. Remove it.' },
  },
  differences: [
    { logstash: 'An oversize message is dropped with a warning', here: 'It is dead-lettered' },
    {
      logstash: 'Sends no message group id, so a FIFO queue refuses it',
      here: 'FIFO queues work, with `message_group_id`',
    },
  ],
  distinguish: queueNameOf,
  create(options, context) {
    const address = addressOf(options);
    const queue = openSqsQueue(address);
    if (!queue.fifo && context.given('message_group_id')) {
      context.warn('message_group_id', 'message_group_id has no effect, because this is not a FIFO queue');
    }
    let inOrder = queue.fifo || context.ordered;
    const prepare = entryMaker(options, queue.fifo, context);

    return {
      endpoints: [{ kind: 'sqs', ...address }],
      grants: grantsToSend(address),
      async *checks(run) {
        yield* (await import('../../sqs/checks.ts')).checkSending(address, run);
      },
      reviewSources(sources) {
        inOrder ||= hasFifoQueue(sources);
        const same = (it: (typeof sources)[number]): boolean =>
          it.kind === 'sqs' &&
          queueNameOf(it) === queue.name &&
          it.region === address.region &&
          it.ownerAccountId === address.ownerAccountId;
        if (sources.some(same)) {
          context.warn('queue', 'the pipeline also reads this queue, so an event may go round without end');
        }
      },
      async write(events, { signal, overloaded }) {
        const prepared = events.map(prepare);
        const entries = prepared.filter((it) => 'body' in it);
        const outcomes = prepared.map((it) => ('body' in it ? undefined : it));
        const requests = cutRequests(entries, options.batch_events, options.message_max_size);
        let reason = '';
        try {
          await mapConcurrently(
            requests,
            (it) => sendRequest(queue, it, outcomes, signal),
            inOrder ? 1 : PARALLEL_REQUESTS,
          );
        } catch (error) {
          const { name, message } = error as Error;
          if (/throttl/i.test(`${name} ${message}`)) overloaded?.();
          reason = message;
        }
        return outcomes.map((outcome) => outcome ?? { status: 'retry', reason });
      },
    };
  },
});
