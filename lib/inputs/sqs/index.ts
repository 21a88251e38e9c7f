// The sqs input: Lambda reads the user queue, and this decodes each message. sns.ts unwraps notifications.

import { Event } from '../../event/event.ts';
import { Timestamp } from '../../event/timestamp.ts';
import { cloneValue } from '../../event/value.ts';
import type { PluginContext } from '../../plugin/index.ts';
import { defineInput } from '../../plugin/input.ts';
import type { UnsupportedOption } from '../../plugin/option.ts';
import { withRole } from '../../plugin/option.ts';
import { types } from '../../plugin/option-types.ts';
import { addressOf, queueNameOf, queueOptions, unsupportedAwsOptions } from '../../sqs/options.ts';
import { fieldPutter } from '../shared/put.ts';
import { envelopeFieldsIn, type Unwrapper, unwrapperKeeping } from './sns.ts';

const put = fieldPutter('_sqs_field_error');
const polling: UnsupportedOption = { handling: 'ignored', advice: 'Lambda polls the queue and scales by itself.' };

export default defineInput({
  name: 'sqs',
  summary: 'Reads messages from an SQS queue of your own, standard or FIFO.',
  details:
    'A message is deleted once each of its events has reached an end. An event with no `@timestamp` gets the time ' +
    'at which its message was sent. A value that does not fit its field tags the event `_sqs_field_error`.\n\n' +
    'With no `unwrap_sns`, a pipeline that names a field of an SNS envelope, such as `Message` or `TopicArn`, gets the ' +
    'envelope, as in Logstash. One that names `[@metadata][sns]` gets the message inside, and so does one that names ' +
    'only fields such as `Type` or `Timestamp`, if the message has them too.',
  example: 'sqs { queue => "orders" codec => json_lines }',
  options: withRole('editable', {
    ...queueOptions,
    codec: { type: types.codec, default: 'json', meaning: "How a message's body becomes events." },
    id_field: { type: types.field, meaning: "Where to put the message's id." },
    md5_field: { type: types.field, meaning: "Where to put the MD5 of the message's body." },
    sent_timestamp_field: { type: types.field, meaning: 'Where to put the time at which the message was sent.' },
    unwrap_sns: {
      type: types.boolean,
      meaning:
        'Decodes the `Message` of an SNS notification, and puts the rest in `[@metadata][sns]`. If unset, it does so unless the pipeline reads the envelope.',
    },
  }),
  unsupported: {
    ...unsupportedAwsOptions,
    polling_frequency: polling,
    threads: polling,
    additional_settings: { handling: 'ignored', advice: 'These tune the Ruby client of Logstash. Remove it.' },
  },
  differences: [
    {
      logstash: 'An SNS envelope is the event',
      here: 'Unless the pipeline reads the envelope, its `Message` is decoded and the rest is in `[@metadata][sns]`',
      advice: "Set `unwrap_sns => false` for Logstash's result.",
      // Only its name can hint at what sends to a queue. For the others, the log tells at the first notification.
      applies: (options, context) =>
        options.unwrap_sns === undefined &&
        /sns|topic|notif/i.test(queueNameOf(options)) &&
        !context.outline.mentions('@metadata', 'sns') &&
        envelopeFieldsIn(context.outline, context.given('codec')).length === 0,
    },
    {
      logstash: 'An event with no `@timestamp` gets the time of reading',
      here: 'It gets the time of sending, so that a retry picks the same daily index',
    },
    {
      logstash: '`threads`, `polling_frequency` and `additional_settings` tune the polling',
      here: 'They are ignored with a warning: Lambda polls',
    },
  ],
  distinguish: queueNameOf,
  create(options, context) {
    const address = addressOf(options);
    const queue = queueNameOf(options);
    const snsField = context.field('[@metadata][sns]');
    const unwrap = chooseUnwrapper(options.unwrap_sns, context);
    // A codec that cannot read throws here, at load, and not on the first message.
    options.codec.decoder('message');
    return {
      mode: 'queue',
      address,
      endpoints: [{ kind: 'sqs', ...address }],
      async *checks(run) {
        yield* (await import('../../sqs/checks.ts')).checkReading(address, run);
      },
      decode({ id, body, md5OfBody, sentAt }, identify) {
        const sns = unwrap(body);
        const decoder = options.codec.decoder('message');
        const sent = Timestamp.fromMillis(sentAt);
        return [...decoder.push(Buffer.from(sns?.message ?? body)), ...decoder.end()].map((data, position) => {
          const event = Event.from(identify(queue, id, String(position)), data, sent);
          if (sns !== undefined) put(event, snsField, cloneValue(sns.rest));
          put(event, options.id_field, id);
          put(event, options.md5_field, md5OfBody);
          put(event, options.sent_timestamp_field, sent);
          return event;
        });
      },
    };
  },
});

function chooseUnwrapper(isWanted: boolean | undefined, context: PluginContext): Unwrapper {
  if (isWanted !== undefined) return isWanted ? unwrapperKeeping([]) : () => undefined;
  const unwrap = unwrapperKeeping(envelopeFieldsIn(context.outline, context.given('codec')));
  let hasTold = false;
  return (body) => {
    const notification = unwrap(body);
    if (notification !== undefined && !hasTold) {
      hasTold = true;
      context.log.info(
        'SNS notifications are unwrapped. To keep their envelopes, as Logstash does, set unwrap_sns => false.',
      );
    }
    return notification;
  };
}
