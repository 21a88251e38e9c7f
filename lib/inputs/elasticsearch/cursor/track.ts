import { Timestamp } from '../../../event/timestamp.ts';
import type { ReadEvent } from '../../../event/unparsed.ts';
import type { Fields } from '../../../event/value.ts';
import { countUpTo } from '../dsl/search.ts';
import type { Outcome, Session } from '../session.ts';
import { type Bound, type Cursor, cursorValue, type Position } from '../state.ts';
import { findField, rangeFilter, type TrackedField } from './field.ts';
import { follow, type Range, type Row, type Source, UNREAD } from './follow.ts';
import { type Notation, resolveSeed, type Seed } from './seed.ts';
import { compareValues, timeValue } from './values.ts';

/** What the query's own range on the tracking field said, before the cursor's took its place. */
export interface WrittenRange {
  /** Whether it reads from its seed onwards, and not from after it. */
  readonly includesSeed?: boolean;
  readonly endsAtPresent?: boolean;
  readonly notation?: Notation;
}

export interface Tracking {
  readonly language: 'dsl' | 'esql';
  /** As the index names it. */
  readonly field: string;
  readonly lagMillis: number;
  /** Seconds for a time, and the field's own units for a number. */
  readonly overlap: number;
  readonly range: WrittenRange;
  /** As much of the user's query as a DSL search can ask. */
  readonly scope: Fields;
  seed(session: Session): Seed | undefined;
}

/** What one poll follows. */
export interface Followed {
  readonly field: TrackedField;
  /** The clock less the lag, as a cursor's value. */
  readonly present: string;
  /** The documents in a range of values that the poll may read. */
  within(range: Range): Fields;
}

export interface EventSource<R extends Row> extends Source<R> {
  events(rows: readonly R[]): ReadEvent[];
}

const MAX_LACKING = 10_000;
/** How many documents of one value a cursor remembers, at 14 bytes each. DynamoDB bills each write by its size. */
const MAX_SEEN = { deployed: 1000, local: 25_000 };

export async function track<R extends Row>(
  session: Session,
  tracking: Tracking,
  open: (followed: Followed) => EventSource<R>,
  present = Date.now() - tracking.lagMillis,
): Promise<Outcome> {
  refuseStranger(session, tracking);
  const field = await findField(session, tracking.field, tracking.scope.runtime_mappings as Fields | undefined);
  if (field === undefined) return withoutField(session, tracking);
  let cursor = await bind(session, tracking, field);
  if (tracking.overlap > 0 && cursor.overlap?.run !== session.run.id) {
    const position = stepBack(cursor, field, tracking.overlap);
    cursor = { ...cursor, position, overlap: { run: session.run.id, present } };
  }
  session.note({ cursor });

  const now = timeValue(Timestamp.fromMillis(present));
  const end = endsAtPresent(session, tracking, field) ? now : undefined;
  const source = open({ field, present: now, within: (range) => rangeFilter(field, range, end) });
  const outcome = await follow(
    source,
    {
      deliver: (rows, position) => session.deliver(source.events(rows), { cursor: { ...cursor, position } }),
      note: (position) => session.note({ cursor: { ...cursor, position } }),
      shouldStop: session.run.shouldStop,
    },
    cursor.position,
    session.run.dataPath === undefined ? MAX_SEEN.deployed : MAX_SEEN.local,
  );
  if (outcome === 'finished') await reportLacking(session, tracking.scope, field.name);
  return outcome;
}

/** A keyword can hold times as text, but only the query can say that it does. */
function endsAtPresent({ warnOnce }: Session, { range }: Tracking, { kind, name }: TrackedField): boolean {
  if (kind === 'time' || !range.endsAtPresent) return kind === 'time';
  if (kind !== 'keyword') warnOnce(`:present is ignored, because ${name} holds numbers. The cursor has no lag.`);
  return kind === 'keyword';
}

function refuseStranger({ state: { cursor }, info }: Session, { field }: Tracking): void {
  if (cursorValue(cursor) === undefined) return;
  const advice =
    'Nothing was read. Use "stashless cursor set" to say where to go on from, or "stashless cursor reset".';
  if (cursor?.cluster !== undefined && cursor.cluster !== info.clusterUuid) {
    throw new Error(
      `The cursor belongs to cluster ${cursor.cluster}, but hosts leads to ${info.clusterUuid}. ${advice}`,
    );
  }
  if (cursor?.field !== undefined && cursor.field !== field) {
    throw new Error(`The cursor follows ${cursor.field}, but tracking_field is now ${field}. ${advice}`);
  }
}

/** Indices that are still empty map nothing yet. With documents in them, the name is wrong. */
async function withoutField(session: Session, { field, scope }: Tracking): Promise<Outcome> {
  if ((await countUpTo(session, scope, 1)) === 0) return 'finished';
  throw new Error(
    `No document in ${session.indices.join(',')} has the tracking_field ${field}, so nothing was read. Check its name.`,
  );
}

async function bind(session: Session, tracking: Tracking, field: TrackedField): Promise<Cursor> {
  const { cursor: stored } = session.state;
  const { language } = tracking;
  const indices = session.indices.toSorted();
  const binding = { cluster: session.info.clusterUuid, indices, field: tracking.field, kind: field.kind, language };
  if (stored?.position !== undefined) {
    if (stored.kind !== field.kind) {
      throw new Error(
        `The cursor holds ${stored.position.value}, but ${field.name} is now mapped as ${field.type}. ` +
          'Nothing was read. Use "stashless cursor reset".',
      );
    }
    const { value, tie } = stored.position;
    if (stored.indices?.join() !== indices.join()) {
      session.log.warn(
        `The cursor was for ${stored.indices} and goes on in ${indices} from ${value}. ` +
          'To read what the new indices hold before that, use "stashless cursor reset --fill-gaps".',
      );
    }
    const position = tie && stored.language !== language ? { value, tie: UNREAD } : stored.position;
    return { ...stored, ...binding, position };
  }
  const seed = stored?.floor ? { text: stored.floor.value, from: '"stashless cursor set"' } : tracking.seed(session);
  if (seed === undefined) return { ...stored, ...binding };
  const { includesSeed = false, notation } = tracking.range;
  const value = await resolveSeed(session, field, seed, stored?.floor ? undefined : notation);
  const floor = { value, inclusive: stored?.floor?.inclusive ?? includesSeed };
  session.log.info(`The cursor starts ${floor.inclusive ? 'at' : 'after'} ${value}, from ${seed.from}.`);
  return { ...stored, ...binding, floor, position: startOf(floor) };
}

function startOf({ value, inclusive }: Bound): Position {
  return inclusive ? { value, tie: UNREAD } : { value };
}

/** A time window ends at the last run's present, so an idle index is not read again for ever. */
function stepBack(
  { position, floor, overlap }: Cursor,
  { kind, name }: TrackedField,
  amount: number,
): Position | undefined {
  if (kind === 'keyword') throw new Error(`tracking_overlap needs a date or a number, but ${name} is a keyword.`);
  if (position === undefined) return undefined;
  let value: string;
  if (kind === 'time') {
    const end = overlap?.present ?? (Timestamp.parse(position.value) as Timestamp).epochMillis;
    value = timeValue(Timestamp.fromMillis(Math.max(0, end - amount * 1000)));
  } else {
    const isWhole = kind === 'integer';
    value = String(isWhole ? BigInt(position.value) - BigInt(Math.ceil(amount)) : Number(position.value) - amount);
  }
  if (compareValues(kind, value, position.value) >= 0) return position;
  return startOf(floor && compareValues(kind, value, floor.value) <= 0 ? floor : { value, inclusive: true });
}

async function reportLacking(session: Session, scope: Fields, field: string): Promise<void> {
  const query = { bool: { must: scope.query ?? [], must_not: { exists: { field } } } };
  const lacking = await countUpTo(session, { ...scope, query }, MAX_LACKING);
  session.meter.gauge('without_tracking_field', lacking);
  if (lacking === (session.state.cursor?.lacking ?? 0)) return;
  session.note({ cursor: { ...session.state.cursor, lacking } });
  if (lacking === 0) return;
  const how = lacking === 1 ? '1 document has' : `${lacking}${lacking < MAX_LACKING ? '' : ' or more'} documents have`;
  session.log.warn(`In ${session.indices.join(',')}, ${how} no ${field} and cannot be read until it is set.`);
}
