import type { Pipeline } from '../../pipeline/pipeline.ts';
import type { Holding } from '../../plugin/output.ts';
import type { Expectation, Expected } from './expect.ts';
import type { Entry, Part } from './part.ts';
import { pendingKeys } from './pending.ts';

export type Doubt = Omit<Extract<Holding, { status: 'unknown' }>, 'status'>;

/** A document that was not found. */
export interface Absent extends Pick<Entry, 'value' | 'time'> {
  /** Of its event, in the part. */
  readonly at: number;
  readonly output?: number;
  /** What the filters added to its event's identity. */
  readonly suffix: string;
  readonly place?: string;
  /** For each identity of its event, what a message or a dead letter that holds it is known by. */
  readonly keys: readonly (readonly string[])[];
  /** Why it may not be missing. */
  readonly doubt?: Doubt;
}

const CHANGED = {
  logic: 'The filters have changed since these were read, so they may have been dropped, or written in another form.',
  naming: "The query or an output's id has changed since these were read, so they may be there under other ids.",
};
const BEFORE_THE_CURSOR: Doubt = {
  reason:
    'These lie before where the cursor began, and something else has written to the target, as Logstash would have. They may be there under other ids.',
  doubles: 'maybe',
};

export function absentOf(expectation: Expectation, at: number, { entries }: Part, { outputs }: Pipeline): Absent[] {
  const { identity, earlier = [], skipped, isRouted } = expectation;
  const { value, time, changed, isUnread } = entries[at] as Entry;
  const isUnseen = expectation.documents.length === 0 && !isRouted && skipped !== undefined;
  const documents: Expected[] = isUnseen
    ? [{ suffix: '', output: undefined, holding: { status: 'lacking' } }]
    : expectation.documents;
  return documents.flatMap(({ suffix, output, holding }) => {
    if (holding.status === 'held') return [];
    const doubts: Doubt[] = holding.status === 'unknown' ? [{ reason: holding.reason, doubles: holding.doubles }] : [];
    // The identity of a part of an event depends on the filters that made it.
    if (changed)
      doubts.push({ reason: CHANGED[changed], doubles: changed === 'naming' ? 'yes' : suffix ? 'maybe' : 'no' });
    if (isUnread && holding.status === 'lacking' && holding.hasOtherWriter) doubts.push(BEFORE_THE_CURSOR);
    if (skipped !== undefined) {
      const reason = `The filter ${skipped} may change something outside, so it was not run, and what it does to these is not known.`;
      doubts.push({ reason, doubles: 'no' });
    }
    const keys = [identity, ...earlier].map((it) => pendingKeys(it, suffix, outputs[output ?? -1]?.name));
    const doubt = doubts.find((it) => it.doubles !== 'no') ?? doubts[0];
    return { at, value, time, output, suffix, place: 'place' in holding ? holding.place : undefined, keys, doubt };
  });
}
