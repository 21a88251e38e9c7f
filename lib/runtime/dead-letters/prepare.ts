import type { Event } from '../../event/event.ts';
import type { Pipeline } from '../../pipeline/pipeline.ts';
import type { Envelope } from '../message/envelope.ts';
import { findOriginal } from '../message/originals.ts';
import { decodeRecord, encodeRecord } from '../message/record.ts';
import { envelopeOf, type Letter } from './letter.ts';

/** How a redrive differs from sending the stored events as they are. */
export interface Remedy {
  /** The output to which events that were owed to one output go instead. */
  readonly output?: string;
  /** Filtered events are made afresh from their originals, by the filters that the pipeline has then. */
  readonly refilter?: boolean;
  /** Filters through which the stored events go first. */
  readonly mend?: Pick<Pipeline, 'filter'>;
}

export interface Prepared {
  readonly envelope: Envelope;
  readonly events: readonly Event[];
}

export const NO_EVENT_TO_MEND = 'It holds no event that --filter could mend. Redrive it without.';

const NO_ORIGINAL =
  'It holds only the event as the filters left it, so it cannot be filtered again. ' +
  "Mend it with --filter 'mutate { … }'.";

/** What a redrive would queue for a letter of events, or else why it keeps the letter. */
export async function prepare(letter: Letter, { output, refilter, mend }: Remedy): Promise<Prepared | string> {
  const { summary, lines, originals } = letter;
  let events: readonly Event[];
  try {
    events = lines.map(decodeRecord);
  } catch (error) {
    if (error instanceof SyntaxError) return `Its event is damaged: ${error.message}.`;
    throw error;
  }
  const envelope: Envelope = {
    ...envelopeOf(summary),
    // With no type, a name that is mistyped finds no successor, and the event comes back with advice.
    output: summary.output && (output === undefined ? summary.output : { name: output, type: '', others: [] }),
    redrives: (summary.redrives ?? 0) + 1,
    originals,
    refilter: (refilter && summary.filtered) || undefined,
  };
  if (envelope.refilter && events.some(({ id }) => findOriginal(envelope, id) === undefined)) return NO_ORIGINAL;
  if (mend !== undefined) {
    const { events: mended, undelivered } = await mend.filter(events, new AbortController().signal);
    if (undelivered[0] !== undefined) return `--filter failed on it: ${undelivered[0].reason}`;
    events = mended;
  }
  // In a letter of many, `enqueue` sets such an event apart.
  const breach = events.length === 1 ? encodeRecord(events[0] as Event).breach : undefined;
  return breach ? `${breach.reason} To deliver this one, cut it down with --filter.` : { envelope, events };
}
