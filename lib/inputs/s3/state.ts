import { digest } from '../../event/identity.ts';
import { Timestamp } from '../../event/timestamp.ts';
import type { Fields, Value } from '../../event/value.ts';
import type { CursorDeclaration } from '../../plugin/input.ts';
import { OptionError } from '../../plugin/option.ts';
import { requireVersion } from '../shared/version.ts';

/** What a listing's cursor follows. */
export const TRACKING_FIELD = 'LastModified';

/** A point in an object from which a new decoder can go on. */
export interface Bookmark {
  /** Bytes before it, after decompression. */
  readonly offset: number;
  /** Events that the decoder gave before it. */
  readonly events: number;
  readonly decoder: Value;
  readonly headers: Readonly<Record<string, string>>;
  /** If not, S3 can be asked for the bytes from the offset on. */
  readonly isCompressed: boolean;
}

/** An object that the input has taken on, and not finished with. */
export interface Pending {
  readonly key: string;
  etag?: string;
  version?: string;
  bytes?: number;
  /** How many of its events are queued. */
  sent?: number;
  bookmark?: Bookmark;
  /** The signature of the codec by which those two count. Without it, they are taken to fit any. */
  codec?: string;
  /** It was begun again for a change of codec, so that signature is part of its events' identities. */
  isRestarted?: true;
  /** All its events are queued, so only its backup and deletion are left. */
  isQueued?: true;
  /** Polls in a row that began on it and ended with no progress and no error. */
  stalls?: number;
  /** The identity of the dead letter that it was redriven from. */
  letter?: string;
  isDamaged?: true;
}

/** One pass over the bucket's keys, which may take several polls. Times are epoch seconds. */
export interface Sweep {
  readonly startedAt: number;
  /** The last key that was looked at. */
  after: string;
  /** The `floor` that this sweep will leave. */
  floor: number;
  /** The objects above that floor that it has met. */
  met: string;
  /** The uploads that were under way when it began. */
  uploads: string;
}

export interface Listing {
  /** An object dated at or before this second has been read. */
  floor: number;
  /** Those after it that have been read, less those that the sweep has met again. */
  read: string;
  /** The uploads that were under way when the last sweep began. */
  uploads: string;
  /** When the last whole sweep began. */
  listedAt?: number;
  sweep?: Sweep;
}

/** `read`, `met` and `uploads` are each a `Ledger` as text. */
export interface State {
  readonly version: 1;
  source?: string;
  pending: Pending[];
  listing?: Listing;
  /** The `ledgerKey` of each of the latest notifications, joined. */
  notified?: string;
}

/** Short digests of objects, each with a time in epoch seconds, in the order added. */
export type Ledger = Map<string, number>;

const DIGEST_LENGTH = 11;
const TIME_LENGTH = 7;

export function ledgerKey(...parts: (string | number)[]): string {
  return digest(...parts.map(String)).slice(0, DIGEST_LENGTH);
}

export function writeLedger(ledger: Ledger): string {
  return Array.from(ledger, ([key, time]) => key + time.toString(36).padStart(TIME_LENGTH, '0')).join('');
}

export function readLedger(text = ''): Ledger {
  const ledger: Ledger = new Map();
  for (let at = 0; at < text.length; at += DIGEST_LENGTH + TIME_LENGTH) {
    const time = text.slice(at + DIGEST_LENGTH, at + DIGEST_LENGTH + TIME_LENGTH);
    ledger.set(text.slice(at, at + DIGEST_LENGTH), Number.parseInt(time, 36));
  }
  return ledger;
}

export function toSeconds(millis: number): number {
  return Math.max(0, Math.floor(millis / 1000));
}

export function parseState(stored: Fields | undefined): State {
  if (stored === undefined) return { version: 1, pending: [] };
  requireVersion(stored, 'The state of this s3 input');
  return copyOf(stored as unknown as State) as unknown as State;
}

/** Shares nothing with the state, but for the bookmarks, which never change. */
export function copyOf(state: State): Fields {
  const { pending, listing } = state;
  const copy = {
    ...state,
    pending: pending.map((it) => ({ ...it })),
    listing: listing && { ...listing, sweep: listing.sweep && { ...listing.sweep } },
  };
  return copy as unknown as Fields;
}

export function listingAbove(floor: number): Listing {
  return { floor, read: '', uploads: '' };
}

export const cursor: CursorDeclaration = {
  describe(stored) {
    const { listing } = parseState(stored);
    if (listing === undefined) return undefined;
    const seconds = listing.listedAt ?? listing.floor + 1;
    if (seconds === 0) return { field: TRACKING_FIELD };
    return { field: TRACKING_FIELD, value: String(Timestamp.fromMillis(seconds * 1000)), time: seconds * 1000 };
  },

  rewind(stored, { value }) {
    const { listing, pending, notified, source } = parseState(stored);
    // Their notifications are deleted, so nothing else would bring these objects back.
    const kept = notified === undefined || pending.length === 0 ? { pending: [] } : { pending, source, notified: '' };
    if (value === undefined) return { state: copyOf({ version: 1, ...kept }) };
    if (notified !== undefined) throw new OptionError('This input reads notifications, so it has no time to set.');
    const time = Timestamp.parse(value);
    if (time === undefined) throw new OptionError(`This cursor takes a time, not ${JSON.stringify(value)}.`);
    const [seconds, reached] = [toSeconds(time.epochMillis), listing?.listedAt ?? Infinity];
    return {
      state: copyOf({ version: 1, pending: [], listing: listingAbove(seconds - 1) }),
      value: String(Timestamp.fromMillis(seconds * 1000)),
      skipsFrom: seconds > reached ? String(Timestamp.fromMillis(reached * 1000)) : undefined,
    };
  },
};
