import { type FileHandle, mkdir, open } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { digest } from '../../event/identity.ts';
import type { Bucket } from '../../stores/aws/bucket/index.ts';
import type { Options } from './options.ts';
import type { Pending } from './state.ts';

/** Of a name that gets a digest before it. A file system takes 255 bytes. */
const KEPT_LENGTH = 70;

/** Backs up and deletes an object whose events are all queued. It can be repeated. */
export type Dispose = (object: Pending, signal: AbortSignal) => Promise<void>;

/** Undefined if objects are left as they are. */
export function disposerOf(bucket: Bucket, options: Options): Dispose | undefined {
  const { backup_to_bucket: other, backup_add_prefix: prefix = '', backup_to_dir: folder } = options;
  if (other === undefined && folder === undefined && !options.delete) return undefined;
  return async (object, signal) => {
    const { key, bytes = 0 } = object;
    if (other !== undefined) await bucket.copy({ ...object, bytes }, { bucket: other, key: prefix + key }, signal);
    if (folder !== undefined) {
      await mkdir(folder, { recursive: true, mode: 0o700 });
      const { body } = await bucket.open(object, 0, signal);
      try {
        const file = await openCopy(folder, object, options.delete);
        await pipeline(body, file.createWriteStream({ flush: true }));
      } finally {
        body.destroy();
      }
    }
    if (options.delete) await bucket.delete(object, signal);
  };
}

/** Keys in two folders can end alike. A copy that may be the last of its object is never written over by another. */
async function openCopy(folder: string, { key, etag = '' }: Pending, deletes: boolean): Promise<FileHandle> {
  const name = basename(key).replace(/^\.\.?$|[\0\\]/g, '_');
  try {
    return await open(join(folder, name), deletes ? 'wx' : 'w');
  } catch (error) {
    if (!['EEXIST', 'ENAMETOOLONG'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    return open(join(folder, `${digest(key, etag)}.${name.slice(-KEPT_LENGTH)}`), 'w');
  }
}
