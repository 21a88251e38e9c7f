import type { Event } from '../../event/event.ts';
import type { ReceivedMessage } from '../../stores/queue.ts';
import type { LetterReason, NewLetter } from '../dead-letters/letter.ts';
import { type StoreSource, storeMessage, storeUnreadable } from '../dead-letters/store-message.ts';
import { MAX_MESSAGE_AGE_MILLIS } from '../limits.ts';
import type { Envelope } from '../message/envelope.ts';
import { corrupt, UnreadableMessage } from '../message/format.ts';
import { type OpenedMessage, openMessage } from '../message/open.ts';
import { findOriginal, withOriginals } from '../message/originals.ts';
import { decodeRecord, identityOf } from '../message/record.ts';
import { isRedelivered } from './crashes/index.ts';
import { CRASHES_TO_DEAD_LETTER, type Range } from './crashes/narrow.ts';
import { DeliveryNote } from './delivery-note.ts';
import { issueTicket, type Message } from './ticket.ts';

const CRASHED = {
  code: 'crash',
  reason:
    `On its own, this event crashed or timed out the function ${CRASHES_TO_DEAD_LETTER} times. ` +
    'Raise the memory or the timeout, or fix the filter that it stops in, then redrive it.',
};

const TOO_OLD = {
  code: 'message_too_old',
  reason: 'The message had waited 13 days, and SQS would have deleted it after 14. Redrive it to deliver it.',
};

export interface QueueSource extends StoreSource {
  /** Whether the queue deletes old messages. */
  readonly expires: boolean;
}

/** Undefined if the message was too old or unreadable, and is stored as a dead letter. Throws a store's error. */
export async function openOrStore(
  received: ReceivedMessage,
  source: QueueSource,
  signal: AbortSignal,
): Promise<QueuedMessage | undefined> {
  if (source.expires && Date.now() - received.sentAt > MAX_MESSAGE_AGE_MILLIS) {
    await storeMessage(received, TOO_OLD, source, signal);
    return undefined;
  }
  try {
    const opened = await openMessage(received, source, signal);
    const note = new DeliveryNote(source.stores.state, source.pipelineId, received.id, opened.records.length);
    return new QueuedMessage(received, opened, note);
  } catch (error) {
    if (!(error instanceof UnreadableMessage)) throw error;
    await storeUnreadable(received, error, source, signal);
    return undefined;
  }
}

/** The letter for an event that does not enter the pipeline. */
export interface EntryLetter extends NewLetter {
  readonly message: QueuedMessage;
  readonly index: number;
}

/** One opened message, and how far its events have got. */
export class QueuedMessage implements Message {
  readonly received: ReceivedMessage;
  readonly envelope: Envelope;
  readonly note: DeliveryNote;
  readonly #opened: OpenedMessage;
  readonly #routes: [output: string, noteKey: string][][] = [];
  /** By position: the outputs that this attempt left without the event. Undefined stands for all. */
  readonly #owed: Set<string | undefined>[] = [];

  constructor(received: ReceivedMessage, opened: OpenedMessage, note: DeliveryNote) {
    this.received = received;
    this.envelope = opened.envelope;
    this.note = note;
    this.#opened = opened;
  }

  get isRedelivered(): boolean {
    return isRedelivered(this.received);
  }

  get count(): number {
    return this.#opened.records.length;
  }

  get bytes(): number {
    return this.#opened.bytes;
  }

  /** Roughly. */
  bytesOf({ from, to }: Range): number {
    return Math.ceil((this.bytes * (to - from)) / this.count);
  }

  original(index: number): Event {
    return decodeRecord(this.#opened.records[index] as string);
  }

  reached(index: number, noteKeys: readonly string[]): boolean {
    return noteKeys.some((it) => this.note.hasReached(index, it) || this.envelope.receipts?.includes(it));
  }

  routed(index: number, output: string, noteKey: string): void {
    this.#routes[index] ??= [];
    this.#routes[index].push([output, noteKey]);
  }

  owe(index: number, output: string | undefined): void {
    this.#owed[index] ??= new Set();
    this.#owed[index].add(output);
  }

  hasEnded({ from, to }: Range): boolean {
    for (let index = from; index < to; index++) if (!this.note.hasEnded(index)) return false;
    return true;
  }

  /** Adds each event of the range that has not ended to one list or the other. */
  unpack({ from, to, crashes }: Range, events: Event[], letters: EntryLetter[], decode = decodeRecord): void {
    for (let index = from; index < to; index++) {
      if (this.note.hasEnded(index)) continue;
      const why = crashes >= CRASHES_TO_DEAD_LETTER ? CRASHED : this.#opened.breaches?.get(index);
      try {
        if (why === undefined) events.push(issueTicket(decode(this.#opened.records[index] as string), this, index));
        else letters.push(this.#letter(index, why));
      } catch (error) {
        if (!(error instanceof SyntaxError)) throw error;
        const { code, message } = corrupt(`event ${index + 1} cannot be read`);
        letters.push(this.#letter(index, { code, reason: message }));
      }
    }
  }

  /** Records what an attempt at the range came to. In order, all that follows a failure has to be written again. */
  noteAttempt({ from, to }: Range, ordered: boolean): void {
    const owed = new Set<string | undefined>();
    for (let index = from; index < to; index++) {
      if (!ordered && owed.size > 0) owed.clear();
      for (const output of this.#owed[index] ?? []) owed.add(output);
      if (owed.size === 0) this.note.end(index);
      else if (!owed.has(undefined)) {
        for (const [name, noteKey] of this.#routes[index] ?? []) if (!owed.has(name)) this.note.reach(index, noteKey);
      }
    }
  }

  #letter(index: number, why: Omit<LetterReason, 'plugin'>): EntryLetter {
    const record = this.#opened.records[index] as string;
    const identity = identityOf(record) ?? `${this.received.id}/${index}`;
    const envelope = withOriginals(this.envelope, [findOriginal(this.envelope, identity)]);
    return { ...why, plugin: 'queue', identity, envelope, content: { records: [record] }, message: this, index };
  }
}
