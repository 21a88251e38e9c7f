// What the pushed inputs share: unzipping, decoding and sending in bounded memory.

import { gunzipSync } from 'node:zlib';
import type { Event } from '../../event/event.ts';
import type { Fields } from '../../event/value.ts';
import type { Codec } from '../../plugin/codec.ts';
import type { ReadRun } from '../../plugin/input.ts';
import { inflateWhole } from '../../system/inflate.ts';

const SLICE_BYTES = 64 * 1024;
const BATCH = { events: 5000, bytes: 8 * 2 ** 20 };
const MAX_UNZIPPED_MIB = 100;

/** Bytes that no further attempt would turn into events. The message goes on from "it" or a name for them. */
export class Undecodable extends Error {
  override readonly name = 'Undecodable';
}

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Throws `Undecodable`. */
export function unzip(bytes: Uint8Array): Buffer {
  const whole = orUndecodable('is damaged gzip', () => inflateWhole(gunzipSync, bytes, MAX_UNZIPPED_MIB * 2 ** 20));
  if (whole === undefined) throw new Undecodable(`unzips to more than ${MAX_UNZIPPED_MIB} MiB`);
  return whole;
}

/** The data of one message's events, each with its position. Throws `Undecodable`. */
export function* decodeMessage(codec: Codec, bytes: Uint8Array): Generator<[Fields, string]> {
  const decoder = codec.decoder('message');
  const decoded = (work: () => Fields[]): Fields[] => orUndecodable('made the codec fail', work);
  let position = 0;
  for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
    const slice = bytes.subarray(at, at + SLICE_BYTES);
    for (const data of decoded(() => decoder.push(slice))) yield [data, String(position++)];
  }
  for (const data of decoded(() => decoder.end())) yield [data, String(position++)];
}

function orUndecodable<T>(fault: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new Undecodable(`${fault} (${(error as Error).message})`);
  }
}

export interface Batcher {
  /** `bytes` is the size of what they were decoded from. */
  add(events: Iterable<Event>, bytes: number): Promise<void>;
  /** Resolves once all that were added are queued. */
  flush(): Promise<void>;
}

export function batcher(run: Pick<ReadRun, 'send'>): Batcher {
  let batch: Event[] = [];
  let size = 0;
  async function flush(): Promise<void> {
    const events = batch;
    batch = [];
    size = 0;
    if (events.length > 0) await run.send(events);
  }
  return {
    flush,
    async add(events, bytes) {
      for (const event of events) if (batch.push(event) >= BATCH.events) await flush();
      size += bytes;
      if (size >= BATCH.bytes) await flush();
    },
  };
}
