import type { Fields, Value } from '../../../event/value.ts';
import type { Session } from '../session.ts';
import { parsePage } from './page.ts';
import { type Hit, post, requireWhole, type SearchReply, WHOLE_RESULTS } from './search.ts';

export interface Paging {
  readonly api: 'search_after' | 'scroll';
  readonly keepAlive: string;
  readonly size: number;
  readonly slices: number;
}

export interface Scan {
  readonly body: Fields;
  readonly sort: readonly Value[];
  /** Sort values to go on after, with all documents that have them. Needs `search_after`. */
  readonly after?: readonly Value[];
  readonly countsHits: boolean;
}

export interface SlicePage {
  readonly hits: Hit[];
  readonly total: number | undefined;
}

/** A snapshot on the server. Each slice is a function that gives its next page. */
export interface SearchContext {
  readonly slices: readonly (() => Promise<SlicePage>)[];
  close(): Promise<void>;
}

const CLOSE_SECONDS = 3;
const LAST_DOCUMENT = '9223372036854775807';

export function openContext(session: Session, paging: Paging, scan: Scan): Promise<SearchContext> | SearchContext {
  return paging.api === 'scroll' ? openScrolls(session, paging, scan) : openPointInTime(session, paging, scan);
}

async function openPointInTime(session: Session, paging: Paging, scan: Scan): Promise<SearchContext> {
  const { connection, indices, run } = session;
  const opened = await connection.request<{ id: string }>({
    method: 'POST',
    path: [indices.join(','), '_pit'],
    query: { keep_alive: paging.keepAlive },
    signal: run.signal,
  });
  let { id } = opened.body;
  const closing = new AbortController();
  const signal = AbortSignal.any([run.signal, closing.signal]);
  const sort = [...scan.sort, { _shard_doc: 'asc' }];
  return {
    slices: sliceBodies(paging, scan).map((base) => {
      let after = scan.after && [...scan.after, LAST_DOCUMENT];
      let counts = scan.countsHits;
      return async () => {
        const pit = { id, keep_alive: paging.keepAlive };
        const body = { ...base, pit, sort, search_after: after, track_total_hits: counts };
        const reply = await post(session, { path: '/_search', query: WHOLE_RESULTS, body, signal, parse: parsePage });
        id = reply.pit_id ?? id;
        const page = pageOf(reply);
        after = page.hits.at(-1)?.sort;
        counts = false;
        return page;
      };
    }),
    close() {
      closing.abort();
      return free(session, '/_pit', { id });
    },
  };
}

function openScrolls(session: Session, paging: Paging, scan: Scan): SearchContext {
  const ids: (string | undefined)[] = [];
  const openings: Promise<unknown>[] = [];
  const scroll = paging.keepAlive;
  const path = [session.indices.join(','), '_search'];

  async function next(slice: number, base: Fields): Promise<SlicePage> {
    const request =
      ids[slice] === undefined
        ? { path, query: { ...WHOLE_RESULTS, scroll }, body: { ...base, sort: scan.sort, track_total_hits: undefined } }
        : { path: '/_search/scroll', body: { scroll, scroll_id: ids[slice] } };
    const isFirst = ids[slice] === undefined;
    const reply = await post(session, { ...request, repeatable: isFirst, parse: parsePage });
    ids[slice] = reply._scroll_id ?? ids[slice];
    return { ...pageOf(reply), total: isFirst ? reply.hits.total?.value : undefined };
  }

  return {
    slices: sliceBodies(paging, scan).map((base, slice) => () => {
      const page = next(slice, base);
      openings[slice] ??= page;
      return page;
    }),
    async close() {
      // One slice can fail while the others are still opening, and their ids come only with their replies.
      await Promise.allSettled(openings);
      const open = ids.filter((id) => id !== undefined);
      if (open.length > 0) await free(session, '/_search/scroll', { scroll_id: open });
    },
  };
}

function sliceBodies({ size, slices }: Paging, { body }: Scan): Fields[] {
  if (slices === 1) return [{ ...body, size }];
  return Array.from({ length: slices }, (_, id) => ({ ...body, size, slice: { id, max: slices } }));
}

function pageOf(reply: SearchReply): SlicePage {
  const { hits, total } = requireWhole(reply).hits;
  return { hits, total: total?.value };
}

/** It has no signal, because it must also run after the poll's has fired. */
async function free({ connection, log }: Session, path: string, body: object): Promise<void> {
  await connection
    .request({ method: 'DELETE', path, body, allow: [404], timeout: CLOSE_SECONDS })
    .catch((error) => log.warn('Could not close a search context. It will expire by itself', { error }));
}
