import { describeError, ElasticsearchError } from '../../../elasticsearch/errors.ts';
import type { Request } from '../../../elasticsearch/message.ts';
import type { UnparsedDocument } from '../../../event/unparsed.ts';
import type { Fields, Value } from '../../../event/value.ts';
import type { Session } from '../session.ts';

export interface Hit {
  readonly _index: string;
  readonly _id: string;
  readonly _routing?: string;
  readonly sort: Value[];
  _source?: UnparsedDocument | Fields | null;
}

export interface SearchReply {
  readonly hits: { readonly hits: Hit[]; readonly total?: { readonly value: number } };
  readonly aggregations?: Fields;
  readonly pit_id?: string;
  readonly _scroll_id?: string;
  readonly timed_out?: boolean;
  readonly _shards?: { readonly total: number; readonly successful: number; readonly failures?: Fields[] } & Fields;
  readonly _clusters?: { readonly total: number; readonly successful: number };
}

export const WHOLE_RESULTS = { allow_partial_search_results: false };

/** One search of the input's indices. Throws `ElasticsearchError`, also at a partial result. */
export async function search(session: Session, body: object): Promise<SearchReply> {
  const path = [session.indices.join(','), '_search'];
  return requireWhole(await post(session, { path, query: WHOLE_RESULTS, body }));
}

export async function countUpTo(session: Session, body: Fields, limit: number): Promise<number> {
  return (await search(session, { ...body, size: 0, track_total_hits: limit })).hits.total?.value ?? 0;
}

export async function post(session: Session, request: Omit<Request, 'method'>): Promise<SearchReply> {
  const { body, warnings } = await session.connection.request<SearchReply>({
    method: 'POST',
    signal: session.run.signal,
    ...request,
  });
  for (const warning of warnings) session.warnOnce(`Elasticsearch warns: ${warning}`);
  return body;
}

export function requireWhole(reply: SearchReply): SearchReply {
  const flaw = findFlaw(reply);
  if (flaw === undefined) return reply;
  const message = `Elasticsearch gave a partial result, and none of it was used: ${flaw}`;
  throw new ElasticsearchError(message, { kind: 'garbled', body: reply._shards });
}

function findFlaw({
  hits,
  timed_out: timedOut,
  _shards: shards,
  _clusters: clusters,
}: SearchReply): string | undefined {
  if (timedOut) return 'the search timed out';
  if (shards !== undefined && (shards.failed || shards.successful < shards.total)) {
    const reason = describeError(shards.failures?.[0]?.reason);
    return `${shards.failed || shards.total - shards.successful} of ${shards.total} shards failed${reason && `: ${reason}`}`;
  }
  if (clusters !== undefined && clusters.successful < clusters.total) return 'a remote cluster did not answer in full';
  return Array.isArray(hits?.hits) ? undefined : 'it has no hits';
}

/** The user's query is a `must`, not a `filter`, so that its scores stay as they were. */
export function narrowed(body: Fields, ...filter: Fields[]): Fields {
  return filter.length === 0 ? body : { ...body, query: { bool: { must: body.query ?? { match_all: {} }, filter } } };
}
