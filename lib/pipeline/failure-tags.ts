import { type Meter, TAG_COUNTER } from '../telemetry/meter.ts';
import type { Events } from './pieces.ts';

/** A filter of the user's may make tags from event data, and each name is a counter that is stored. */
const MAX_NAMES = 10;
const MAX_LENGTH = 100;
const OTHERS = '(others)';

/** Counts the failure tags that events have got since the last filter, on the meter of the filter that has just run. */
export function failureTagCounter(meter: Meter): (events: Events) => void {
  const counters = new Map<string, string>();
  function count(tag: string, times = 1): void {
    if (!counters.has(tag) && counters.size < MAX_NAMES)
      counters.set(tag, TAG_COUNTER + tag.slice(0, MAX_LENGTH).toWellFormed());
    meter.count(counters.get(tag) ?? TAG_COUNTER + OTHERS, times);
  }
  return (events) => {
    // In a long row of groks most events get the same tag from each, so that one is counted once for the batch.
    let usual: string | undefined;
    let times = 0;
    for (const event of events) {
      const tags = event.takeFailureTags();
      if (tags === undefined) continue;
      if (typeof tags === 'string') usual ??= tags;
      if (tags === usual) times++;
      else for (const tag of [tags].flat()) count(tag);
    }
    if (usual !== undefined) count(usual, times);
  };
}
