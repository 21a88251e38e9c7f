import { type ManagementStatus, readManagementStatus } from '../management/status.ts';
import type { DeployedInput } from '../project/deployment.ts';
import { listLetters } from '../runtime/dead-letters/read.ts';
import { type CursorReport, iso, listCursors } from '../runtime/poll/report.ts';
import type { ObjectEntry, ObjectStore } from '../stores/objects.ts';
import type { Backlog } from '../stores/queue.ts';
import type { PipelineRef, Stores } from '../stores/stores.ts';
import { describeError } from '../telemetry/log.ts';
import { readTally } from './stats/slots.ts';
import { EMPTY_TALLY, type Tally } from './stats/tally.ts';

/** Listing costs time and money, and past this many the exact figure changes no decision. */
export const MAX_LETTERS_COUNTED = 5000;

export interface WatchedPipeline extends PipelineRef {
  /** Given where their schedules ought to be firing. */
  readonly inputs?: readonly DeployedInput[];
  /** Given inside `stashless run`, whose figures are those of that run alone. */
  readonly live?: { readonly state: 'RUNNING' | 'FINISHED' | 'TERMINATED'; readonly tally: Tally };
}

export interface PipelineFacts {
  readonly pipeline: WatchedPipeline;
  readonly tally: Tally;
  readonly cursors: readonly CursorReport[];
  /** These two are undefined if they could not be read. */
  readonly backlog: Backlog | undefined;
  readonly deadLetters: { readonly count: number; readonly bytes: number; readonly more: boolean } | undefined;
  readonly managed: ManagementStatus | undefined;
  /** What could not be read, and why. The other facts still hold. */
  readonly unread: readonly { readonly what: string; readonly why: string }[];
}

export async function gatherFacts(stores: Stores, pipeline: WatchedPipeline): Promise<PipelineFacts> {
  const { id, live } = pipeline;
  const unread: { what: string; why: string }[] = [];
  const attempt = <T>(what: string, reading: Promise<T>): Promise<T | undefined> =>
    reading.catch((error: unknown) => void unread.push({ what, why: describeError(error) }));
  const [tally = EMPTY_TALLY, cursors = [], backlog, deadLetters, managed] = await Promise.all([
    live?.tally ?? attempt('counters', readTally(stores.state, id)),
    attempt('cursors', listCursors(stores, id)),
    attempt('backlog', stores.queue(pipeline).backlog()),
    attempt('dead letters', countLetters(stores.objects, id)),
    attempt('managed version', readManagementStatus(stores, id)),
  ]);
  return { pipeline, tally, cursors, backlog, deadLetters, managed, unread };
}

async function countLetters(objects: ObjectStore, id: string): Promise<PipelineFacts['deadLetters']> {
  let more = false;
  async function* list(prefix: string): AsyncIterable<ObjectEntry> {
    let count = 0;
    for await (const entry of objects.list(prefix)) {
      more = ++count > MAX_LETTERS_COUNTED;
      if (more) return;
      yield entry;
    }
  }
  const letters = await listLetters({ ...objects, list }, id);
  return { count: letters.length, bytes: letters.reduce((sum, { bytes }) => sum + bytes, 0), more };
}

/** When the pipeline last polled or tried to deliver. */
export function lastRun({ tally: { poll, delivery }, cursors }: PipelineFacts): string | undefined {
  const times = [poll?.succeededAt, poll?.failure?.at, delivery?.succeededAt, delivery?.failure?.at];
  return [...times.map((at) => (at === undefined ? at : iso(at))), ...cursors.map((it) => it.lastPoll?.endedAt)]
    .filter((at) => at !== undefined)
    .sort()
    .at(-1);
}

/** It is kept after the pipeline recovers. A poll's own record has the better words for a failure that both hold. */
export function lastError({ tally, cursors, managed }: PipelineFacts): { at: string; message: string } | undefined {
  const failures = [tally.delivery?.failure, pollFailure({ tally, cursors })];
  return [
    ...failures.map((it) => it && { ...it, at: iso(it.at) }),
    ...cursors.map((it) => it.lastError),
    managed?.lastError,
  ]
    .filter((it) => it !== undefined)
    .sort((a, b) => Date.parse(a.at) - Date.parse(b.at))
    .at(-1);
}

/** A failure of polling that no cursor has recorded, as when the pipeline could not be loaded. */
export function pollFailure({
  tally,
  cursors,
}: Pick<PipelineFacts, 'tally' | 'cursors'>): { at: number; message: string } | undefined {
  const failure = tally.poll?.failure;
  const isRecorded = cursors.some(
    ({ lastError: known }) => known && failure?.message.includes(known.message.slice(0, 100)),
  );
  return isRecorded ? undefined : failure;
}
