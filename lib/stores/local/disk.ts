import { randomUUID } from 'node:crypto';
import { accessSync, constants, existsSync, mkdirSync, renameSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, makeFolder, namesIn, parseRecord, readText, syncFolder, unlessMissing } from './files.ts';
import { isRunning, thisProcess } from './owner.ts';

const FORMAT_VERSION = 1;
const LOCK_WAIT_MILLIS = 60_000;
const UNUSABLE_FOLDER = ['EACCES', 'EPERM', 'EROFS', 'ENOTDIR', 'ENOENT'];

/** The folder that the local stores share. Nothing is created until the first write. */
export class Disk {
  readonly root: string;
  #checked = false;
  #prepared: Promise<void> | undefined;

  constructor(root: string) {
    this.root = root;
  }

  /** Call before any read or write. */
  check(signal?: AbortSignal): void {
    signal?.throwIfAborted();
    if (this.#checked) return;
    const path = join(this.root, 'format.json');
    let text: string | undefined;
    try {
      text = readText(path);
    } catch (error) {
      throw this.#explain(error);
    }
    if (text === undefined) return;
    const { version } = parseRecord<{ version: unknown }>(path, text);
    if (version !== FORMAT_VERSION) {
      throw new Error(
        `The data in ${this.root} has format version ${version}, and this Stashless reads version ${FORMAT_VERSION}. ` +
          'It was left as it is. Upgrade Stashless, or choose another path.data.',
      );
    }
    this.#checked = true;
  }

  /** Writes and syncs a temporary file, for the caller to rename into place. */
  async stage(content: string | Uint8Array): Promise<string> {
    await this.#prepare();
    return this.#writeTemporary(content);
  }

  async write(path: string, content: string | Uint8Array): Promise<void> {
    const staged = await this.stage(content);
    try {
      await makeFolder(dirname(path));
      await rename(staged, path);
    } catch (error) {
      await rm(staged, { force: true });
      throw error;
    }
    await syncFolder(dirname(path));
  }

  /**
   * Runs `work`, which must not be asynchronous, while no other process does. The lock is a folder with one file,
   * named for its holder. A folder can be renamed only over an empty one, and a dead holder's file is removed
   * by name, so two processes that both find it dead cannot both get in. A process keeps its folder between turns,
   * because making and deleting one takes the file system forty times as long as two renames.
   */
  async locked<T>(work: () => T, signal?: AbortSignal): Promise<T> {
    await this.#prepare();
    const lock = join(this.root, 'lock');
    const claim = join(this.root, 'tmp', `${thisProcess()}.lock`);
    const deadline = Date.now() + LOCK_WAIT_MILLIS;
    while (!take(claim, lock)) {
      if (Date.now() > deadline) {
        const holder = namesIn(lock)[0]?.split('-')[0];
        throw new Error(`Process ${holder} has held ${lock} for a minute. Nothing was changed. Resume or end it.`);
      }
      await sleep(2, undefined, { signal });
    }
    try {
      return work();
    } finally {
      renameSync(lock, claim);
    }
  }

  #prepare(): Promise<void> {
    this.#prepared ??= this.#create().catch((error) => {
      this.#prepared = undefined;
      throw this.#explain(error);
    });
    return this.#prepared;
  }

  #explain(error: unknown): unknown {
    if (!UNUSABLE_FOLDER.includes(errorCode(error))) return error;
    return new Error(
      `path.data is ${dirname(this.root)}, which cannot be used (${(error as Error).message}). ` +
        'Set path.data in the settings file, or give --path.data, to a folder that you can write.',
      { cause: error },
    );
  }

  async #create(): Promise<void> {
    this.check();
    const temporary = join(this.root, 'tmp');
    await makeFolder(temporary);
    accessSync(temporary, constants.W_OK);
    for (const name of namesIn(temporary)) {
      if (isRunning(name.split('.')[0] as string)) continue;
      // Another user's, as after a command under sudo, cannot be removed, and is in nobody's way.
      await rm(join(temporary, name), { recursive: true, force: true }).catch(() => {});
    }
    if (this.#checked) return;
    const staged = await this.#writeTemporary(`${JSON.stringify({ version: FORMAT_VERSION })}\n`);
    await rename(staged, join(this.root, 'format.json'));
    await syncFolder(this.root);
  }

  async #writeTemporary(content: string | Uint8Array): Promise<string> {
    const path = join(this.root, 'tmp', `${thisProcess()}.${randomUUID()}`);
    const handle = await open(path, 'wx');
    try {
      await handle.writeFile(content);
      await handle.sync();
    } catch (error) {
      await rm(path, { force: true });
      throw error;
    } finally {
      await handle.close();
    }
    return path;
  }
}

function take(claim: string, lock: string): boolean {
  const name = join(claim, thisProcess());
  if (!existsSync(name)) {
    mkdirSync(claim, { recursive: true });
    writeFileSync(name, '');
  }
  try {
    // Windows cannot rename over a folder, even an empty one.
    if (process.platform === 'win32') unlessMissing(() => rmdirSync(lock));
    renameSync(claim, lock);
    return true;
  } catch (error) {
    if (!['ENOTEMPTY', 'EEXIST'].includes(errorCode(error))) throw error;
  }
  for (const holder of namesIn(lock)) if (!isRunning(holder)) rmSync(join(lock, holder), { force: true });
  return false;
}
