import type { Pipeline } from '../../pipeline/pipeline.ts';
import type { TaskContext } from '../tasks/task.ts';
import { type Absent, absentOf, type Doubt } from './absent.ts';
import { type Expectation, type Expected, expectations } from './expect.ts';
import { decodePart, type Entry, eventAt, type Part } from './part.ts';
import { type Example, MAX_EXAMPLES } from './tally.ts';

const SLICE_EVENTS = 1000;
/** Keeps a reply far below what Lambda allows. */
const MAX_ABSENT = 3000;
const MINUTE = 60_000;

export interface Compared {
  /** By the minute's start in epoch milliseconds. */
  readonly minutes: Record<string, { read: number; present: number; doubled: number; dropped: number }>;
  readonly absent: Absent[];
  /** The first few. */
  readonly doubled: Example[];
  readonly outputs: readonly { readonly name: string; readonly canTell: boolean }[];
  /** Where in the part to go on, unless it is done. */
  readonly next?: number;
}

const UNSTEADY: Doubt = {
  reason: 'The filters give these another id or target each time, so they cannot be looked for.',
  doubles: 'yes',
};

/** Works out which documents a part's events should have become, and which of them the outputs hold. It writes nothing. */
export async function run({ key, start }: { key: string; start: number }, context: TaskContext): Promise<Compared> {
  const pipeline = await (await context.open()).pipelineHost.current();
  const part = decodePart(await context.handover.get(key));
  const outputs = pipeline.outputs.map(({ name, output }) => ({ name, canTell: output.holds !== undefined }));
  const result: Compared = { minutes: {}, absent: [], doubled: [], outputs };
  if (!outputs.some(({ canTell }) => canTell)) return result;
  for (let from = start, size = SLICE_EVENTS; from < part.entries.length; ) {
    const places = Array.from({ length: Math.min(size, part.entries.length - from) }, (_, at) => from + at);
    const found = await examine(pipeline, part, places, context.signal);
    const absent = found.flatMap((it, at) => absentOf(it, from + at, part, pipeline));
    if (absent.length > MAX_ABSENT && size > 1) {
      size = Math.max(1, Math.floor((places.length * MAX_ABSENT) / absent.length));
      continue;
    }
    for (const [at, it] of found.entries()) count(it, part.entries[from + at] as Entry, result);
    for (const it of absent) result.absent.push(it);
    from += places.length;
    const isEnough = result.absent.length >= MAX_ABSENT || context.shouldStop();
    if (isEnough && from < part.entries.length) return { ...result, next: from };
  }
  return result;
}

/** Where documents are lacking, the filters run again: to see that they repeat themselves, and as earlier generations. */
async function examine(pipeline: Pipeline, part: Part, places: number[], signal: AbortSignal): Promise<Expectation[]> {
  const found = new Map<number, Expectation>();
  async function filterAgain(some: number[], identity: number): Promise<[number, Expectation][]> {
    const events = some.map((at) => eventAt(part, at, identity));
    return (await expectations(pipeline, events, signal)).map((it, index) => [some[index] as number, it]);
  }
  const isLacking = ({ documents }: Expectation): boolean => documents.some((it) => it.holding.status === 'lacking');
  const lacking = (): number[] => [...found].flatMap(([at, it]) => (isLacking(it) ? at : []));
  const shapeOf = ({ documents }: Expectation): string =>
    JSON.stringify(documents.map(({ holding, ...it }) => [it, 'place' in holding && holding.place]));

  const readable = places.filter((at) => part.entries[at]?.refused === undefined);
  for (const [at, it] of await filterAgain(readable, 0)) found.set(at, it);
  for (const [at, again] of await filterAgain(lacking(), 0)) {
    const first = found.get(at) as Expectation;
    const hasArrived = again.documents.some(({ holding }) => holding.status === 'held');
    const best = hasArrived ? again : first;
    // One output may hold the event under a steady id, while another's id differs each time.
    const isSteady = shapeOf(again) === shapeOf(first);
    found.set(at, isSteady ? best : { ...best, documents: best.documents.map(doubted) });
  }
  // A filter such as uuid makes other values from each identity.
  const generations = found.values().next().value?.earlier?.length ?? 0;
  for (let identity = 1; identity <= generations; identity++) {
    for (const [at, it] of await filterAgain(lacking(), identity)) if (!isLacking(it)) found.set(at, it);
  }
  return places.map((at) => found.get(at) ?? pastLimit(part.entries[at]?.refused ?? []));
}

function doubted(it: Expected): Expected {
  return it.holding.status === 'held' ? it : { ...it, holding: { status: 'unknown', ...UNSTEADY } };
}

function pastLimit([identity = '', ...earlier]: readonly string[]): Expectation {
  const documents: Expected[] = [{ suffix: '', output: undefined, holding: { status: 'lacking' } }];
  return { identity, earlier, documents, isRouted: false };
}

function count({ documents, isRouted, skipped }: Expectation, { time, value }: Entry, result: Compared): void {
  const minute = Math.floor(time / MINUTE) * MINUTE;
  result.minutes[minute] ??= { read: 0, present: 0, doubled: 0, dropped: 0 };
  const counts = result.minutes[minute];
  counts.read++;
  if (documents.length === 0 && !isRouted && skipped === undefined) counts.dropped++;
  for (const { holding } of documents) {
    if (holding.status !== 'held') continue;
    counts[holding.copies > 1 ? 'doubled' : 'present']++;
    if (holding.copies > 1 && result.doubled.length < MAX_EXAMPLES)
      result.doubled.push({ value, place: holding.place });
  }
}
