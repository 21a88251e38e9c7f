import type { Counters } from '../../api/stats/tally.ts';
import { count } from '../dlq/report.ts';

/** Said only if there were any. All that an output took counts as written, whatever became of it there. */
const REMARKS = {
  dropped: 'dropped',
  duplicates: 'already in the target',
  conflicts: 'with an id that was taken',
  not_indexed: 'accepted but not indexed',
};

/** One line on what a pipeline did in this run. */
export function summarise(counters: Counters): string {
  const { in: read = 0, out = 0, dead_letters = 0 } = counters;
  const remarks = Object.entries(REMARKS).flatMap(([name, text]) =>
    counters[name] ? `${counters[name]} ${text}` : [],
  );
  const rest = remarks.length > 0 ? ` (${remarks.join(', ')})` : '';
  return `Read ${count(read, 'event')}, wrote ${out} and dead-lettered ${dead_letters}${rest}.`;
}
