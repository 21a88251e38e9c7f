import type { Zlib, ZlibOptions } from 'node:zlib';

/**
 * zlib stops without a word at the end of a deflate stream, and at a zero byte after a gzip member. Zeros there are
 * padding. Anything else would be lost, so it counts as damage.
 */
export function dataAfterEnd(): Error {
  return Object.assign(new Error('there is more data after its end'), { code: 'Z_DATA_ERROR' });
}

export function lengthWithoutPadding(bytes: Uint8Array): number {
  return bytes.findLastIndex((byte) => byte !== 0) + 1;
}

/** Such as `gunzipSync`. */
export type Inflate = (bytes: Uint8Array, options: ZlibOptions) => Buffer;

/** Undefined if it would give more than `maxBytes`. Throws for damaged bytes. */
export function inflateWhole(inflate: Inflate, bytes: Uint8Array, maxBytes: number): Buffer | undefined {
  try {
    const result: unknown = inflate(bytes, { maxOutputLength: maxBytes, info: true });
    const { buffer, engine } = result as { buffer: Buffer; engine: Zlib };
    if (engine.bytesWritten < lengthWithoutPadding(bytes)) throw dataAfterEnd();
    return buffer;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') return undefined;
    throw error;
  }
}
