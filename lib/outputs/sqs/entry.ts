import type { Event } from '../../event/event.ts';
import { documentId } from '../../event/identity.ts';
import { isJson } from '../../event/json/index.ts';
import type { Template } from '../../event/sprintf.ts';
import type { Codec } from '../../plugin/codec.ts';
import type { PluginContext } from '../../plugin/index.ts';
import type { Outcome } from '../../plugin/output.ts';
import type { OutgoingMessage } from '../../stores/queue.ts';
import { findingLeftovers } from '../shared/references.ts';

const FORBIDDEN = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;
const GROUP_ID = /^[!-~]{1,128}$/;

/** One event's message. */
export interface Entry extends OutgoingMessage {
  /** The event's position in the batch. */
  readonly at: number;
  readonly bytes: number;
  readonly deduplicationId: string;
}

interface Options {
  readonly codec: Codec;
  readonly message_group_id: Template;
  readonly message_max_size: number;
}

/** Gives an event's message, or its dead letter if SQS would not take that. */
export function entryMaker(
  options: Options,
  isFifo: boolean,
  context: PluginContext,
): (event: Event, at: number) => Entry | Outcome {
  const findLeftover = findingLeftovers(context.outline);
  return (event, at) => {
    let text: string;
    try {
      text = options.codec.encode(event);
    } catch (error) {
      return { status: 'dead-letter', code: 'encoding_failed', reason: (error as Error).message };
    }
    // JSON.stringify leaves these two raw. Inside JSON their escapes mean the same.
    const body = FORBIDDEN.test(text) && isJson(text) ? text.replace(/[\ufffe\uffff]/g, escapeCharacter) : text;
    const length = Buffer.byteLength(body);
    const groupId = isFifo ? options.message_group_id.render(event) : undefined;
    const lacking = groupId && (options.message_group_id.unresolved(event) ?? findLeftover(groupId));
    if (lacking) {
      const reason = `message_group_id needs ${lacking.slice(0, 200)}, which this event lacks.`;
      return { status: 'dead-letter', code: 'invalid_group_id', reason };
    }
    const objection = objectionTo(body, length, groupId, options.message_max_size);
    return objection ?? { at, body, bytes: length, groupId, deduplicationId: documentId(event.id, context.name) };
  };
}

function escapeCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

function objectionTo(body: string, length: number, groupId: string | undefined, limit: number): Outcome | undefined {
  const reject = (code: string, reason: string): Outcome => ({ status: 'dead-letter', code, reason });
  if (length === 0) return reject('empty_message', 'The codec wrote nothing, and SQS takes no empty message.');
  if (length > limit) {
    return reject('message_too_large', `The message is ${length} bytes, and message_max_size is ${limit}.`);
  }
  const [forbidden] = FORBIDDEN.exec(body) ?? [];
  if (forbidden !== undefined) {
    return reject('invalid_character', `SQS forbids the character ${escapeCharacter(forbidden)}. Use the json codec.`);
  }
  if (groupId !== undefined && !GROUP_ID.test(groupId)) {
    const rule = 'It must be 1 to 128 ASCII characters, with no space.';
    return reject('invalid_group_id', `message_group_id gave ${JSON.stringify(groupId)}. ${rule}`);
  }
  return undefined;
}
