import { setTimeout as sleep } from 'node:timers/promises';
import { notesOnPlan, untold } from './index.ts';
import { type Finding, type Progress, planInputs, type Step, type SurveyOptions, survey } from './survey.ts';
import type { Wanted } from './write-task.ts';

/** Tries in a row that get no further. An output waits for some seconds in each. */
const MAX_TRIES = 3;
const PAUSE_MILLIS = 1000;
const MAX_REASONS = 10;

export interface ReplayCounts {
  /** Events. The others count documents. */
  read: number;
  present: number;
  written: number;
  deadLettered: number;
  /** Left to the queue, which has them. */
  queued: number;
  /** Not written, because the target may have them already. */
  withheld: number;
}

export interface ReplayOptions extends Omit<SurveyOptions, 'onProgress'> {
  /** Also writes the documents of which it cannot be known that the target lacks them. */
  readonly allowDoubles?: boolean;
  readonly onProgress?: (progress: Progress & Pick<ReplayCounts, 'written'>) => void;
}

/** What `replay --json` prints. */
export interface ReplayReport extends ReplayCounts {
  readonly pipeline: string;
  /** Set unless all of the range was done. Replaying that input from that value does the rest. */
  readonly unfinished?: { readonly input: string; readonly from?: string; readonly error?: string };
  /** Why documents were withheld, or were written though they may be there. */
  readonly doubts: readonly string[];
  readonly notes: readonly string[];
}

/** Reads a range again, and writes what the outputs lack. It keeps no state: running it twice writes nothing twice. */
export async function replay(given: ReplayOptions): Promise<ReplayReport> {
  const { tasks, allowDoubles, stop } = given;
  const counts: ReplayCounts = { read: 0, present: 0, written: 0, deadLettered: 0, queued: 0, withheld: 0 };
  const options: SurveyOptions = {
    ...given,
    onProgress: (it) => given.onProgress?.({ ...it, written: counts.written }),
  };
  const plans = await planInputs(options);
  const notes = new Set(plans.flatMap(notesOnPlan));
  const doubts = new Set<string>();

  function choose(findings: readonly Finding[]): Wanted[] {
    const wanted: Finding[] = [];
    const withheld: Finding[] = [];
    for (const finding of findings) {
      const { outcome, doubt } = finding;
      const mayDouble = outcome !== 'queued' && doubt !== undefined && doubt.doubles !== 'no';
      if (mayDouble && doubts.size < MAX_REASONS) doubts.add(doubt.reason);
      else if (doubt !== undefined && !mayDouble && notes.size < MAX_REASONS) notes.add(doubt.reason);
      if (outcome === 'queued') counts.queued++;
      else (mayDouble && !allowDoubles ? withheld : wanted).push(finding);
    }
    counts.withheld += withheld.length;
    return byEvent(wanted, withheld);
  }

  async function write(step: Step): Promise<void> {
    for (const { read, present, doubled } of Object.values(step.minutes)) {
      counts.read += read;
      counts.present += present + doubled;
    }
    for (const name of untold(step)) notes.add(`The output ${name} cannot say what it holds, so it got nothing.`);
    let wanted = choose(step.findings);
    for (let tries = 0; wanted.length > 0; ) {
      const { done, written, deadLetters, failure } = await tasks.run('process', 'write', { key: step.key, wanted });
      wanted = wanted.slice(done);
      counts.written += written;
      if (failure === undefined) counts.deadLettered += deadLetters;
      tries = done > 0 ? 0 : tries + 1;
      if (failure !== undefined && (tries === MAX_TRIES || stop?.aborted)) throw new Error(failure);
      if (failure !== undefined) await sleep(PAUSE_MILLIS);
    }
  }

  let unfinished: ReplayReport['unfinished'];
  for (const plan of plans) {
    const { input } = plan;
    let from = given.from;
    try {
      const isDone = await survey(plan, options, (step) => {
        from = step.from;
        return write(step);
      });
      if (!isDone) unfinished = { input, from };
    } catch (error) {
      if (counts.read === 0) throw error;
      unfinished = { input, from, error: (error as Error).message };
    }
    if (unfinished === undefined) continue;
    for (const later of plans.slice(plans.indexOf(plan) + 1).filter(({ range }) => range !== undefined)) {
      notes.add(`The input ${later.input} was not reached. Replay it too, with --input.`);
    }
    break;
  }
  return { pipeline: tasks.pipeline.id, ...counts, unfinished, doubts: [...doubts], notes: [...notes] };
}

/** An event with a dead letter is written under that letter's identity, so that a later redrive finds it. */
function byEvent(findings: readonly Finding[], others: readonly Finding[]): Wanted[] {
  const events = new Map<string, Wanted>();
  for (const { at, identity, output } of findings) {
    const { outputs } = events.get(`${at} ${identity}`) ?? { outputs: [] };
    const more = outputs && output !== undefined ? [...new Set([...outputs, output])] : undefined;
    events.set(`${at} ${identity}`, { at, identity, outputs: more });
  }
  return Array.from(events.values(), (it) => ({
    ...it,
    withheld: others.flatMap(({ at, output, suffix }) => (at === it.at ? { output, suffix } : [])),
  }));
}
