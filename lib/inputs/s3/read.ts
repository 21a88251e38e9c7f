import type { Event } from '../../event/event.ts';
import { stringifyJson } from '../../event/json/index.ts';
import type { Fields } from '../../event/value.ts';
import type { Codec } from '../../plugin/codec.ts';
import type { PollRun } from '../../plugin/input.ts';
import type { Bucket, OpenedObject } from '../../stores/aws/bucket/index.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { type Content, contentOf, UnreadableObject } from './content.ts';
import { type EventOptions, eventMaker } from './events.ts';
import type { Bookmark, Pending } from './state.ts';

/*
 * Reads one object, in constant memory. An event's identity is its position among those that the decoder gives.
 *
 * After each batch, `sent` says how many events are queued, and the bookmark moves up if the decoder can save itself
 * there. A later poll starts at the bookmark, or else at the first byte, and drops events up to `sent`. So a
 * multiline event that is half read is either in the bookmark, or is read again from its first line.
 */

export interface Reader extends EventOptions {
  readonly bucket: Bucket;
  readonly codec: Codec;
  readonly codecSignature: string | undefined;
  readonly run: PollRun;
  readonly log: Logger;
  /** Called whenever an object's `sent` has moved. */
  progressed(): Promise<void>;
}

const BATCH_EVENTS = 4000;
const BATCH_BYTES = 2 ** 20;
/** The bookmarks of all objects under way share one stored item. */
const MAX_BOOKMARK_BYTES = 6000;
const LINE_FEED = 10;

/** False if it had to stop before the end. */
export async function readObject(object: Pending, reader: Reader): Promise<boolean> {
  adoptCodec(object, reader);
  const { bookmark } = object;
  // One byte early, since S3 refuses a range that starts at the end.
  const wanted = bookmark === undefined || bookmark.isCompressed ? 0 : bookmark.offset - 1;
  const opened = await reader.bucket.open(object, wanted, reader.run.signal);
  try {
    // A server may ignore a range.
    const from = opened.headers.ContentRange === undefined ? 0 : wanted;
    Object.assign(object, { etag: opened.etag, version: opened.version, bytes: from + opened.bytes });
    const content = from === 0 ? await contentOf(opened.body) : { chunks: opened.body, isCompressed: false };
    return await sendContent(object, { ...opened, bytes: from + opened.bytes }, content, from, reader);
  } finally {
    opened.body.destroy();
  }
}

/**
 * Another codec counts other events, so the object is read from its start. It gets new identities too, or its first
 * events would pass for duplicates of those that the old codec gave.
 */
function adoptCodec(object: Pending, { codecSignature, bucket, log }: Reader): void {
  const { key, sent, codec = codecSignature } = object;
  object.codec = codecSignature;
  if (codec === codecSignature || sent === undefined) return;
  log.warn(
    `The codec has changed, so s3://${bucket.name}/${key} is read again from its start. ` +
      `The ${sent} events that the old codec made of it are delivered too.`,
  );
  Object.assign(object, { sent: undefined, bookmark: undefined, isRestarted: true });
}

async function sendContent(
  object: Pending,
  opened: OpenedObject,
  { chunks, isCompressed }: Content,
  from: number,
  reader: Reader,
): Promise<boolean> {
  const { run, bucket } = reader;
  const { bookmark: start, sent = 0 } = object;
  const restart = object.isRestarted ? [object.codec ?? ''] : [];
  const identity = run.identify(bucket.name, object.key, opened.version ?? opened.etag, ...restart);
  const maker = eventMaker(identity, opened, reader);
  const decoder = reader.codec.decoder('stream');
  let [offset, position] = [from, start?.events ?? 0];
  let batch: Event[] = [];
  let batchStart = start?.offset ?? 0;
  /** Going over old ground again is worth it only for as much that is new, however long the backlog. */
  let earliestPause: number | undefined;
  let sending: Promise<void> = Promise.resolve();

  function take(decode: () => Fields[]): void {
    for (const data of decoding(decode)) {
      const at = position++;
      if (!maker.takeHeader(data) && at >= sent) batch.push(maker.make(data, at));
    }
  }

  function markHere(): Bookmark | undefined {
    const saved = decoder.save?.();
    if (saved === undefined) return undefined;
    const bookmark = { offset, events: position, decoder: saved, headers: maker.headers, isCompressed };
    return Buffer.byteLength(stringifyJson(bookmark)) <= MAX_BOOKMARK_BYTES ? bookmark : undefined;
  }

  /** The next batch is decoded while this one is on its way. */
  async function flush(bookmark?: Bookmark): Promise<void> {
    const [events, upTo] = [batch, position];
    [batch, batchStart] = [[], offset];
    await sending;
    if (events.length === 0) return;
    sending = run
      .send(events)
      .then(() => {
        Object.assign(object, { sent: upTo, bookmark: bookmark ?? object.bookmark, stalls: undefined });
        return reader.progressed();
      })
      .catch((cause) => {
        // Under its own name, a refusal by the queue would pass for S3's answer about this object.
        throw new Error((cause as Error).message);
      });
    // Its failure is thrown where it is next awaited.
    sending.catch(() => {});
  }

  if (start !== undefined) {
    decoding(() => decoder.restore?.(start.decoder));
    maker.headers = start.headers;
  }
  try {
    for await (const whole of chunks) {
      const known = Math.min(whole.length, Math.max(0, (start?.offset ?? 0) - offset));
      const chunk = whole.subarray(known);
      // A decoder can best save itself at the end of a line.
      const cut = chunk.lastIndexOf(LINE_FEED) + 1;
      offset += known + cut;
      if (cut > 0) take(() => decoder.push(chunk.subarray(0, cut)));
      if (batch.length > 0) earliestPause ??= sent === 0 ? 0 : 2 * offset - from - BATCH_BYTES;
      const isFull = batch.length >= BATCH_EVENTS || offset - batchStart >= BATCH_BYTES;
      if (isFull) await flush(cut > 0 ? markHere() : undefined);
      if (isFull && (run.millisLeft() === 0 || (run.shouldStop() && offset >= (earliestPause ?? Infinity))))
        return false;
      if (cut < chunk.length) take(() => decoder.push(chunk.subarray(cut)));
      offset += chunk.length - cut;
    }
    take(() => decoder.end());
    await flush();
    return true;
  } catch (error) {
    // At first nothing more is sent, since a mended copy would bring the same lines again. A redrive saves what it can.
    if (error instanceof UnreadableObject && object.isDamaged) await flush();
    throw error;
  } finally {
    await sending;
  }
}

function decoding<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new UnreadableObject('undecodable', `The codec failed on it: ${(error as Error).message}.`);
  }
}
