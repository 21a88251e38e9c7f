// Reads the partitions of a divided run. Each reader takes a free one, reads it under a lease, and takes the next.
import type { PolledInput } from '../../plugin/input.ts';
import { watchBacklog } from './backlog.ts';
import { changePartition, countPartitions, fits, withRead } from './division.ts';
import { leave } from './due.ts';
import { acquireLease, isHeld, type Lease, type Seat } from './lease.ts';
import { describeProgress, REPORT_MILLIS } from './progress.ts';
import { endPoll, pollUnder } from './read.ts';
import { type InputRecord, type LastPoll, type Run, readRecord, resending, type StoredRecord } from './record.ts';
import { lagSeconds } from './report.ts';
import type { PollRequest, PollResult } from './request.ts';

/** All partitions write one record, so each saves no more often than this. A crash repeats that much reading. */
const SAVE_MILLIS = 1000;
const INVITE_MILLIS = 10_000;

/** `finished` means that no partition is left, and that the input's own poll can go on. */
export async function readPartitions(request: PollRequest, ownMillisLeft: () => number): Promise<PollResult> {
  const { invite, isHelper, meter } = request;
  const vacancies = vacanciesIn((await stored(request)).record, request);
  // Readers in one process end together, so that all are started again together.
  let stopped: PollResult['outcome'] | undefined;
  const millisLeft = (): number => (stopped === undefined ? ownMillisLeft() : 0);
  const began = Date.now();
  let read = 0;

  async function reader(): Promise<void> {
    try {
      while (millisLeft() > 0) {
        const result = await readOne(request, millisLeft, began);
        if (result === undefined) return;
        read += result.read;
        if (result.outcome !== 'finished') stopped ??= result.outcome;
      }
    } catch (error) {
      stopped ??= 'unfinished';
      throw error;
    }
  }

  const work = Array.from({ length: invite === undefined ? vacancies : Math.min(vacancies, 1) }, reader);
  if (invite !== undefined && !isHelper && vacancies > 1) work.push(inviteHelpers(request, invite, vacancies - 1));
  await Promise.allSettled(work);
  const { record } = await stored(request);
  const lag = lagSeconds(record);
  if (lag !== undefined) meter.gauge('cursor_lag_seconds', lag);
  await Promise.all(work);
  if (record.paused) return { outcome: 'paused', read };
  if (stopped !== undefined) return { outcome: stopped, read };
  if (!record.partitions?.all.some((it) => it.state)) return { outcome: 'finished', read };
  return { outcome: read === 0 && millisLeft() > 0 ? 'busy' : 'unfinished', read };
}

function stored({ stores, pipeline, input }: PollRequest): Promise<StoredRecord> {
  return readRecord(stores, { pipeline: pipeline.id, name: input.name });
}

/** How many more readers could start now. */
function vacanciesIn(record: InputRecord, { input: loaded }: PollRequest): number {
  if (record.partitions === undefined || record.paused || !fits(record, loaded)) return 0;
  const { total, finished, running } = countPartitions(record.partitions);
  return Math.max(0, Math.min((loaded.input as PolledInput).partitions ?? 1, total - finished) - running);
}

/** Without helpers the read is only slower, so a failure here fails no poll. */
async function inviteHelpers(
  { stores, pipeline, settings, signal, log }: PollRequest,
  invite: NonNullable<PollRequest['invite']>,
  count: number,
): Promise<void> {
  const inviting = AbortSignal.any([signal, AbortSignal.timeout(INVITE_MILLIS)]);
  try {
    const backlog = watchBacklog(stores.queue(pipeline), settings.get('poll.max_backlog'));
    await backlog.check(inviting);
    if (backlog.excess === undefined) await Promise.all(Array.from({ length: count }, () => invite(inviting)));
  } catch (error) {
    log.warn('Could not start the other partitions, so fewer are read at once. In a VPC, Lambda must be in reach', {
      error,
    });
  }
}

async function takePartition(request: PollRequest): Promise<{ lease: Lease; index: number } | undefined> {
  let index = -1;
  const seat: Seat = {
    holder: ({ partitions }) => partitions?.all[index]?.lease,
    give: (record, lease) => changePartition(record, index, { lease }),
  };
  function choose(record: InputRecord): { record: InputRecord; take: true } | undefined {
    if (vacanciesIn(record, request) === 0) return undefined;
    index = record.partitions?.all.findIndex((it) => it.state && !isHeld(it)) as number;
    // A lease that is still there is that of a poll which crashed.
    return { record: seat.holder(record) ? { ...record, run: resending(record.run as Run) } : record, take: true };
  }
  const lease = await acquireLease(request, await stored(request), choose, seat);
  return lease && { lease, index };
}

/** Undefined if none is free. */
async function readOne(request: PollRequest, millisLeft: () => number, began: number): Promise<PollResult | undefined> {
  const taken = await takePartition(request);
  if (taken === undefined) return undefined;
  const { lease, index } = taken;
  let state = lease.record.partitions?.all[index]?.state;
  let counted = 0;
  let savedAt = 0;
  const ending = await pollUnder(lease, request, {
    state,
    partitionOf: lease.record.partitions?.rest,
    millisLeft,
    progress() {},
    async save(next, read) {
      state = next;
      if (Date.now() - savedAt < SAVE_MILLIS) return;
      let before = lease.record;
      await lease.write((record) => {
        before = record;
        return withRead(changePartition(record, index, { state }), read - counted);
      });
      [counted, savedAt] = [read, Date.now()];
      if (request.remainingMillis === undefined) logProgress(request, before, lease.record);
    },
  });
  const { outcome, read } = ending.lastPoll;
  const isFinished = outcome === 'finished';
  const result = await endPoll(lease, request, ending, (record) => {
    const next = withRead(changePartition(record, index, { state: isFinished ? undefined : state }), read - counted);
    const run = ending.mayResend ? resending(next.run as Run) : next.run;
    const lastPoll = { ...ending.lastPoll, outcome: isFinished ? 'unfinished' : outcome } as const;
    return leave({ ...next, run }, reported(record.lastPoll, lastPoll, began), 'open', ending.reason);
  });
  if (outcome === 'failed' && result.outcome !== 'fenced') throw ending.failure;
  return result;
}

/** Only a poll that began after a failure shows it to be over, and not one that read another partition meanwhile. */
function reported(other: LastPoll | undefined, own: LastPoll, began: number): LastPoll {
  return own.outcome !== 'failed' && other?.outcome === 'failed' && other.endedAt > began ? other : own;
}

/** Of all the readers, the one whose save is the first of a period logs. */
function logProgress({ log }: PollRequest, before: InputRecord, { run, partitions }: InputRecord): void {
  const periodOf = (at = 0): number => Math.floor((at - (partitions?.at ?? 0)) / REPORT_MILLIS);
  if (run?.progress === undefined || periodOf(run.progress.at) === periodOf(before.run?.progress?.at)) return;
  const { done, total, perSecond } = run.progress;
  log.info(`Read ${describeProgress(done, total, perSecond)}`);
}
