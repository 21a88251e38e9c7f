/*
 * One invocation's messages: opened one by one, cut into slices, and worked through several slices at a time.
 *
 * Suppose that `pipeline.batch.size` is 1,000, and Lambda brings A with 300 events, B with 600 and C with 1,500.
 *
 *   1. A and B fit in one slice. C does not fit with them, and makes two of its own: 0-999 and 1,000-1,499.
 *   2. The first slice is filtered and sent. While its reply is awaited, so are the second and the third.
 *   3. The cluster takes all but event 1,200 of C, which has to be tried again. A and B have succeeded.
 *      C's delivery note is stored, and says that all its other events have ended.
 *   4. C comes back in a later batch. Its note is loaded, so only event 1,200 is filtered and written. Being
 *      redelivered, it runs alone and under a crash mark: see crashes/.
 *
 * In an ordered pipeline every slice runs alone, has events of one message, and the first that fails ends the batch.
 */

import type { Event } from '../../event/event.ts';
import type { Pipeline } from '../../pipeline/pipeline.ts';
import type { ReceivedMessage } from '../../stores/queue.ts';
import { mapConcurrently } from '../../system/concurrency.ts';
import { writeDeadLetters } from '../dead-letters/write.ts';
import { SLICE_BYTES } from '../limits.ts';
import { deferRecord } from '../message/defer.ts';
import { decodeRecord } from '../message/record.ts';
import { CrashIsolation, isRedelivered } from './crashes/index.ts';
import type { Part } from './crashes/marks.ts';
import type { Range } from './crashes/narrow.ts';
import type { DeliveryNote } from './delivery-note.ts';
import type { InFlight } from './in-flight.ts';
import { type EntryLetter, openOrStore, type QueuedMessage, type QueueSource } from './queued-message.ts';
import { runSlice, type SliceContext } from './slice.ts';

/** Keeps a crash mark that names them all small. */
const SLICE_MESSAGES = 500;

export interface BatchContext extends SliceContext, Omit<QueueSource, 'meter'> {
  readonly batchSize: number;
  readonly inFlight: InFlight;
}

type Slice = readonly { readonly message: QueuedMessage; readonly range: Range }[];

/** A message has failed unless it ends up in `succeeded`. */
export class Batch {
  readonly succeeded = new Set<string>();
  /** Why the others are going back, by plugin. */
  readonly reasons = new Map<string, string>();
  /** The messages that another pipeline has sent. A redriven one is not among them. */
  readonly arrivals = new Set<string>();
  readonly #context: BatchContext;
  readonly #crashes: CrashIsolation;
  /** By message id. A note is small, and outlives the message's events. */
  readonly #notes = new Map<string, DeliveryNote>();
  #slices = 0;

  constructor(context: BatchContext) {
    this.#context = context;
    this.#crashes = new CrashIsolation(context.stores.state, context.pipelineId);
  }

  async run(received: readonly ReceivedMessage[]): Promise<void> {
    const { ordered, signal, inFlight } = this.#context;
    await this.#orWarn(this.#crashes.load(received, signal));
    try {
      for await (const group of this.#groups(ordered ? received : this.#crashes.sort(received)))
        await this.#start(group);
    } finally {
      await inFlight.drain();
    }
    for (const [id, note] of this.#notes) if (note.left === 0) this.succeeded.add(id);
    // Removed only now, because a crash on a later message would have brought the finished ones back as well.
    await this.#orWarn(this.#crashes.finish(this.succeeded));
    await this.#orWarn(
      mapConcurrently([...this.#notes.values()], (note) => (note.left > 0 ? note.save() : note.discard())),
    );
  }

  /** Undefined for a message that was not opened. */
  noteOf(id: string): DeliveryNote | undefined {
    return this.#notes.get(id);
  }

  get #shouldStop(): boolean {
    const { signal, outages, pipeline } = this.#context;
    return signal.aborted || outages.coverAll(pipeline.outputs);
  }

  /** Opens messages as they are needed, and gives those that fill a slice together, or one that must go alone. */
  async *#groups(queue: readonly ReceivedMessage[]): AsyncGenerator<readonly QueuedMessage[]> {
    const { ordered, batchSize, inFlight } = this.#context;
    let group: QueuedMessage[] = [];
    let [bytes, events] = [0, 0];
    for (const received of queue) {
      if (this.#shouldStop) return;
      const message = await this.#open(received);
      if (message !== undefined) {
        const isAlone = ordered || this.#crashes.isMarked(received);
        bytes += message.bytes;
        events += message.count;
        const fits = bytes <= SLICE_BYTES && events <= batchSize && group.length < SLICE_MESSAGES;
        if (group.length > 0 && (isAlone || !fits)) {
          yield group;
          [group, bytes, events] = [[], message.bytes, message.count];
        }
        group.push(message);
        if (isAlone || bytes > SLICE_BYTES) {
          yield group;
          [group, bytes, events] = [[], 0, 0];
          // The next message may be huge too, so it is not opened beside this one.
          await inFlight.room(0);
        }
      }
      if (ordered && !this.succeeded.has(received.id) && message?.note.left !== 0) return;
    }
    if (group.length > 0) yield group;
  }

  async #open(received: ReceivedMessage): Promise<QueuedMessage | undefined> {
    try {
      const message = await openOrStore(received, this.#context, this.#context.signal);
      if (message === undefined) this.succeeded.add(received.id);
      else this.#notes.set(received.id, message.note);
      if (message?.envelope.arrival && !message.envelope.redrives) this.arrivals.add(received.id);
      return message;
    } catch (error) {
      this.reasons.set('queue', (error as Error).message);
      return undefined;
    }
  }

  /** Starts the group's slices, and waits for them only if they must run alone. */
  async #start(group: readonly QueuedMessage[]): Promise<void> {
    const { ordered, signal, batchSize, inFlight } = this.#context;
    const isWatched = this.#crashes.watches(group.map(({ received }) => received));
    const redelivered = group.filter(({ received }) => isRedelivered(received));
    await this.#orWarn(mapConcurrently(redelivered, ({ note }) => note.load(signal)));
    const ranges = group.flatMap((message) =>
      this.#crashes
        .rangesOf(message.received, message.count, batchSize)
        .filter((range) => !message.hasEnded(range))
        .map((range) => ({ message, range })),
    );
    if (ranges.length === 0) return;
    if (!ordered) ranges.sort((a, b) => a.range.failures - b.range.failures);
    for (const slice of group.length > 1 ? [ranges] : ranges.map((it) => [it])) {
      const bytes = slice.reduce((sum, { message, range }) => sum + message.bytesOf(range), 0);
      await (isWatched ? inFlight.drain() : inFlight.room(bytes));
      if (signal.aborted || (!isWatched && this.#shouldStop)) return;
      if (isWatched) await this.#orWarn(this.#crashes.mark(partsOf(slice)));
      inFlight.start(bytes, (overloaded) => this.#attempt(slice, overloaded));
      if (ordered || isWatched) await inFlight.drain();
      if (ordered && !hasEnded(slice)) return;
    }
  }

  async #attempt(slice: Slice, overloaded: () => void): Promise<void> {
    const context = this.#context;
    const hasAllTheTime = this.#slices++ === 0;
    const events: Event[] = [];
    const letters: EntryLetter[] = [];
    const decode = onlyCopies(context.pipeline) ? deferRecord : decodeRecord;
    for (const { message, range } of slice) message.unpack(range, events, letters, decode);
    const unwritten = await writeDeadLetters(letters, context, context.signal);
    for (const { message, index } of unwritten?.letters ?? []) message.owe(index, undefined);
    if (unwritten !== undefined) this.reasons.set('queue', unwritten.reason);
    await runSlice(events, { ...context, overloaded }, (retries) => {
      for (const { ticket, output, plugin, reason } of retries) {
        (ticket.message as QueuedMessage).owe(ticket.index, output);
        this.reasons.set(plugin, reason);
      }
    });
    for (const { message, range } of slice) message.noteAttempt(range, context.ordered);
    const isComplete = hasEnded(slice);
    if (hasAllTheTime && context.signal.aborted && !isComplete)
      await this.#orWarn(this.#crashes.markAsSlow(partsOf(slice)));
    // Saved now, in case a later slice crashes.
    const atRisk = slice.filter(
      ({ message, range }) => !message.hasEnded(range) || this.#crashes.isMarked(message.received),
    );
    await this.#orWarn(mapConcurrently(atRisk, ({ message }) => message.note.save()));
  }

  /** Delivery notes and crash marks only save work, so the events go on without them. */
  async #orWarn(work: Promise<unknown>): Promise<void> {
    try {
      await work;
    } catch (error) {
      if (this.#context.signal.aborted) return;
      this.#context.log.warn('The state of a retry could not be read or written. Events may be sent twice.', { error });
    }
  }
}

function onlyCopies({ plugins, outputs }: Pipeline): boolean {
  return !plugins.some(({ kind }) => kind === 'filter') && outputs.every(({ output }) => output.takesDeferred);
}

function partsOf(slice: Slice): Part[] {
  return slice.map(({ message, range }) => [message.received.id, range.from, range.to]);
}

function hasEnded(slice: Slice): boolean {
  return slice.every(({ message, range }) => message.hasEnded(range));
}
