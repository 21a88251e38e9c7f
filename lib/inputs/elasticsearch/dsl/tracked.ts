import { digest } from '../../../event/identity.ts';
import type { Fields } from '../../../event/value.ts';
import { sortBy } from '../cursor/field.ts';
import type { Row } from '../cursor/follow.ts';
import type { EventSource, Followed } from '../cursor/track.ts';
import { compareValues, valueOfRow } from '../cursor/values.ts';
import { hitToEvent, type Shape } from '../events.ts';
import type { Session } from '../session.ts';
import type { Paging } from './contexts.ts';
import { type DslQuery, withPresent } from './query.ts';
import { scanHits } from './scan.ts';
import { countUpTo, type Hit, narrowed, search } from './search.ts';

interface HitRow extends Row {
  readonly hit: Hit;
}

/** Orders a tie by `_seq_no`, which outlasts a point in time, and weighs it by their sum. */
export function hitSource(
  session: Session,
  { query, paging, shape }: { query: DslQuery; paging: Paging; shape: Shape },
  { field, present, within }: Followed,
): EventSource<HitRow> {
  const body = withPresent(query.body, present);
  const scope = withPresent(query.scope, present);
  const sort = [sortBy(field, 'asc'), { _seq_no: 'asc' }];

  function toRow(hit: Hit): HitRow {
    const order = String(hit.sort[1]);
    return { value: valueOfRow(field.kind, hit.sort[0]), order, count: 1, weight: Number(order), hit };
  }

  const compare = (left: HitRow, right: HitRow): number =>
    compareValues(field.kind, left.value, right.value) || left.weight - right.weight;
  // The value guards against an index of the same name whose sequence numbers have begun again.
  const partsOf = ({ hit, order, value }: HitRow): string[] => [
    'hit',
    hit._index,
    hit._routing ?? '',
    hit._id,
    order,
    value,
  ];

  return {
    weighs: true,
    hasAbove: async (from) => (await countUpTo(session, narrowed(scope, within({ from, inclusive: false })), 1)) > 0,
    async *scan(range) {
      const after = 'at' in range && range.after !== undefined ? [{ range: { _seq_no: { gt: range.after } } }] : [];
      const scan = { body: narrowed(body, within(range), ...after), sort, countsHits: session.showsProgress };
      for await (const { items, more } of scanHits(session, paging, scan, toRow, compare)) yield { rows: items, more };
    },
    async tally(at, upTo) {
      const before = upTo === undefined ? [] : [{ range: { _seq_no: { lte: upTo } } }];
      const { hits, aggregations } = await search(session, {
        ...narrowed(scope, within({ at, after: undefined }), ...before),
        size: 0,
        track_total_hits: true,
        aggs: { weight: { sum: { field: '_seq_no' } } },
      });
      return { count: hits.total?.value ?? 0, weight: Number((aggregations?.weight as Fields | undefined)?.value) };
    },
    mark: (row) => digest(...partsOf(row)).slice(0, 11),
    events: (rows) => rows.map((row) => hitToEvent(session, shape, session.run.identify(...partsOf(row)), row.hit)),
  };
}
