import { Event } from '../../event/event.ts';
import { digest } from '../../event/identity.ts';
import { parseIfJson } from '../../event/json/index.ts';
import { Timestamp } from '../../event/timestamp.ts';
import { type Fields, isFields } from '../../event/value.ts';
import type { LoadedInput } from '../../pipeline/pipeline.ts';
import { payloadPrefix } from '../../stores/names.ts';
import type { ReceivedMessage } from '../../stores/queue.ts';
import type { Stores } from '../../stores/stores.ts';
import type { LimitBreach } from '../limits.ts';
import { type Contents, corrupt, decompress, inlineData, readHeader, UnreadableMessage } from './format.ts';
import { encodeRecord } from './record.ts';

export interface OpenedMessage extends Contents {
  readonly bytes: number;
  /** By position. Only another producer can have queued such events. */
  readonly breaches?: ReadonlyMap<number, LimitBreach>;
}

export interface MessageSource {
  readonly stores: Stores;
  readonly pipelineId: string;
  /** The input whose queue it came from, unless that is the pipeline's own. */
  readonly input?: LoadedInput;
}

/** Throws `UnreadableMessage`, or the object store's error. */
export async function openMessage(
  message: ReceivedMessage,
  source: MessageSource,
  signal?: AbortSignal,
): Promise<OpenedMessage> {
  if (message.damaged) throw corrupt('its file has been changed or cut short');
  const header = source.input === undefined ? readHeader(message.body) : undefined;
  if (header === undefined) return openUserMessage(message, source);
  if (header.payload === undefined) {
    return { ...decompress(header, inlineData(message.body, header)), bytes: header.bytes };
  }
  const key = payloadKey(source.pipelineId, header.payload);
  const data = await source.stores.objects.get(key, signal);
  if (data === undefined) {
    throw new UnreadableMessage('missing_payload', `The message's event was stored as ${key}, which is gone.`);
  }
  return { ...decompress(header, data), bytes: header.bytes };
}

export function payloadKey(pipelineId: string, name: string): string {
  if (!/^[\w-]{1,64}$/.test(name)) throw corrupt('its payload has no valid name');
  return payloadPrefix(pipelineId) + name;
}

/** Decoding depends on nothing but the message, so what fails once would fail until SQS deleted it. */
function openUserMessage(message: ReceivedMessage, source: MessageSource): OpenedMessage {
  try {
    return asRecords(decodeUserMessage(message, source));
  } catch (error) {
    if (error instanceof UnreadableMessage) throw error;
    const reason = `The message could not be decoded: ${(error as Error).message}. It is kept as it arrived.`;
    throw new UnreadableMessage('undecodable', reason);
  }
}

function decodeUserMessage(message: ReceivedMessage, { stores, pipelineId, input }: MessageSource): Event[] {
  const { service, stage } = stores.scope;
  // No input can have an empty name, so that stands for the pipeline's own queue.
  const identify = (...parts: string[]): string => digest(service, stage, pipelineId, input?.name ?? '', '', ...parts);
  if (input === undefined) {
    const sent = Timestamp.fromMillis(message.sentAt);
    return readPlain(message.body).map((data, at) => Event.from(identify(message.id, String(at)), data, sent));
  }
  if (input.input.mode !== 'queue') throw new TypeError(`The input ${input.name} does not read a queue.`);
  const events = input.input.decode(message, identify);
  for (const event of events) input.decorate?.(event);
  return events;
}

function readPlain(body: string): Fields[] {
  const text = body.trim();
  const whole = parseIfJson(text);
  const lines = (): string[] => text.split('\n').filter((line) => line.trim() !== '');
  const values = whole === undefined ? lines().map(parseIfJson) : [whole].flat();
  if (text !== '' && values.every(isFields)) return values;
  throw new UnreadableMessage(
    'not_json',
    "A message on the pipeline's own queue must be a JSON object, an array of objects, or one object on each line. " +
      'For other text, use an sqs input with a codec.',
  );
}

function asRecords(events: readonly Event[]): OpenedMessage {
  const breaches = new Map<number, LimitBreach>();
  let total = 0;
  const records = events.map((event, at) => {
    const { line, bytes, breach } = encodeRecord(event);
    if (breach !== undefined) breaches.set(at, breach);
    total += bytes;
    return line;
  });
  return { envelope: {}, records, bytes: total, breaches };
}
