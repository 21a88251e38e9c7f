import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { dataAfterEnd, lengthWithoutPadding } from '../../system/inflate.ts';

/** No other attempt at this object would end differently, until somebody mends something. */
export class UnreadableObject extends Error {
  override readonly name = 'UnreadableObject';
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }
}

export interface Content {
  readonly chunks: AsyncIterable<Buffer>;
  readonly isCompressed: boolean;
}

const HEAD_BYTES = 10;
const CHUNK_BYTES = 64 * 1024;
/** Firehose can compress what CloudWatch Logs has already compressed. */
const MAX_LAYERS = 2;

/** How each begins, in hexadecimal. Read as lines, these would give only noise. */
const NOT_TEXT: Readonly<Record<string, RegExp>> = {
  'gzip, three times over': /^1f8b/,
  zip: /^504b0304/,
  bzip2: /^425a683.314159265359/,
  xz: /^fd377a585a00/,
  Zstandard: /^28b52ffd/,
  Snappy: /^ff060000734e61507059/,
  Parquet: /^5041523115/,
  Avro: /^4f626a01/,
};

/** An object's bytes, decompressed if they begin as gzip does. Throws `UnreadableObject`, as may the chunks. */
export async function contentOf(bytes: AsyncIterable<Buffer>, layers = 0): Promise<Content> {
  const { head, chunks } = await peek(bytes);
  if (head.startsWith('1f8b') && layers < MAX_LAYERS) return contentOf(gunzipped(chunks), layers + 1);
  const format = Object.keys(NOT_TEXT).find((name) => NOT_TEXT[name]?.test(head));
  if (format === undefined) return { chunks, isCompressed: layers > 0 };
  throw new UnreadableObject('unsupported_format', `It is ${format}, and only text and gzip can be read.`);
}

async function peek(bytes: AsyncIterable<Buffer>): Promise<{ head: string; chunks: AsyncIterable<Buffer> }> {
  const iterator = bytes[Symbol.asyncIterator]();
  let first: Buffer = Buffer.alloc(0);
  while (first.length < HEAD_BYTES) {
    const { value, done } = await iterator.next();
    if (done) break;
    first = Buffer.concat([first, value]);
  }
  async function* chunks(): AsyncIterable<Buffer> {
    yield first;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head: first.toString('hex', 0, HEAD_BYTES), chunks: chunks() };
}

async function* gunzipped(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const iterator = chunks[Symbol.asyncIterator]();
  let [length, dataLength] = [0, 0];
  async function next(): Promise<IteratorResult<Buffer>> {
    const result = await iterator.next();
    if (result.done) return result;
    const unpadded = lengthWithoutPadding(result.value);
    if (unpadded > 0) dataLength = length + unpadded;
    length += result.value.length;
    return result;
  }
  // It has no `return`, so what zlib leaves can still be read.
  const source = Readable.from({ [Symbol.asyncIterator]: () => ({ next }) }, { objectMode: false });
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
  try {
    // A failure on either side destroys the last stream with it, and is thrown from there.
    yield* pipeline(source, gunzip, () => {});
    for (let done: boolean | undefined; !done; ) {
      ({ done } = await next());
      if (gunzip.bytesWritten < dataLength) throw dataAfterEnd();
    }
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code !== 'Z_DATA_ERROR' && code !== 'Z_BUF_ERROR') throw error;
    throw new UnreadableObject('damaged_object', `Its gzip is damaged (${message}).`);
  }
}
