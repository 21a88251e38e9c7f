import type { Fields } from '../../event/value.ts';
import { mapConcurrently } from '../../system/concurrency.ts';
import { UnreadableObject } from './content.ts';
import type { Dispose } from './dispose.ts';
import { asUnreadable, isGone } from './failures.ts';
import { type Reader, readObject } from './read.ts';
import { copyOf, type Pending, type State } from './state.ts';

/** How many objects are taken on at a time. Their keys are stored in one item. */
export const WAVE = 50;
const AT_ONCE = 8;
const SAVE_EVERY_MILLIS = 2000;
const MAX_STALLS = 5;

export interface WorkerOptions extends Omit<Reader, 'progressed'> {
  readonly state: State;
  readonly dispose: Dispose | undefined;
  readonly ordered: boolean;
}

/** Takes each of the state's pending objects to an end: queued and disposed of, or a dead letter. */
export class Worker {
  readonly #options: WorkerOptions;
  #savedAt = Date.now();

  constructor(options: WorkerOptions) {
    this.#options = options;
  }

  save(): Promise<void> {
    this.#savedAt = Date.now();
    return this.#options.run.save(copyOf(this.#options.state));
  }

  /** Works on all that is pending, side by side. False if the poll must stop. The caller saves. */
  async finishAll(): Promise<boolean> {
    const { state, run, ordered, dispose } = this.#options;
    const each = (objects: Pending[], work: (object: Pending) => Promise<void>): Promise<unknown> =>
      mapConcurrently(objects, async (it) => run.shouldStop() || work(it), ordered ? 1 : AT_ONCE);
    await each([...state.pending], (it) => this.#read(it));
    const queued = state.pending.filter(({ isQueued }) => isQueued);
    // Otherwise, after a crash, an object that was deleted here would seem to have vanished half read.
    if (dispose !== undefined && queued.length > 0) await this.save();
    await each(queued, (it) => this.#dispose(it));
    return state.pending.length === 0;
  }

  /**
   * Works on an object that an earlier poll left, by itself and with the attempt on record. So one that crashes the
   * function, or cannot be resumed within its time, is found out and holds up no other. False if the poll must stop.
   */
  async finishAlone(object: Pending): Promise<boolean> {
    const { state, run } = this.#options;
    if (run.shouldStop()) return false;
    if ((object.stalls ?? 0) >= MAX_STALLS) {
      const reason = `${MAX_STALLS} polls in a row got no further in it. Raise deploy.poll_timeout or deploy.memory, then redrive.`;
      await this.#setAside(object, new UnreadableObject('no_progress', reason));
      return true;
    }
    object.stalls = (object.stalls ?? 0) + 1;
    await this.save();
    try {
      if (!object.isQueued) await this.#read(object);
      if (object.isQueued) await this.save().then(() => this.#dispose(object));
    } catch (error) {
      if (!run.signal.aborted) object.stalls = undefined;
      throw error;
    }
    return !state.pending.includes(object);
  }

  async #read(object: Pending): Promise<void> {
    const { dispose, log, bucket } = this.#options;
    const progressed = async (): Promise<void> => {
      if (Date.now() - this.#savedAt >= SAVE_EVERY_MILLIS) await this.save();
    };
    try {
      if (!(await readObject(object, { ...this.#options, progressed }))) return;
      if (dispose === undefined) this.#forget(object);
      else Object.assign(object, { isQueued: true, bookmark: undefined });
    } catch (error) {
      if (!isGone(error)) return this.#fail(object, error);
      if (object.sent !== undefined || object.letter !== undefined) {
        return this.#setAside(object, new UnreadableObject('object_gone', 'It has been deleted or overwritten.'));
      }
      log.warn(`s3://${bucket.name}/${object.key} was deleted or overwritten before it could be read.`);
      this.#forget(object);
    }
  }

  async #dispose(object: Pending): Promise<void> {
    try {
      await this.#options.dispose?.(object, this.#options.run.signal);
    } catch (error) {
      if (!isGone(error)) return this.#fail(object, error);
    }
    this.#forget(object);
  }

  #fail(object: Pending, error: unknown): Promise<void> {
    const unreadable = asUnreadable(error);
    return unreadable === undefined ? Promise.reject(error) : this.#setAside(object, unreadable);
  }

  async #setAside(object: Pending, { code, message }: UnreadableObject): Promise<void> {
    const { run, bucket } = this.#options;
    const { key, etag = '', version, sent, isQueued } = object;
    const letter = object.letter ?? run.identify('unread', bucket.name, key, version ?? etag);
    const isDamaged = ['damaged_object', 'unsupported_format', 'undecodable'].includes(code) || undefined;
    const fate = isQueued ? 'is queued, but was not backed up or deleted' : 'was not read';
    const part = sent === undefined || isQueued ? '' : ` past its first ${sent} events`;
    await run.deadLetter({
      identity: letter,
      code,
      reason: `s3://${bucket.name}/${key} ${fate}${part}. ${message}`,
      data: {
        version: 1,
        bucket: bucket.name,
        object: { ...object, letter, isDamaged, bookmark: undefined, stalls: undefined },
      } as unknown as Fields,
    });
    this.#forget(object);
  }

  #forget(object: Pending): void {
    const { state } = this.#options;
    state.pending = state.pending.filter((it) => it !== object);
  }
}
