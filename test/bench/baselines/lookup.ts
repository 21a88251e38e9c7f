import { compressBulk, parseMessage } from './loop.ts';
import { ask } from './request.ts';

const { INDEX, ESQL, CACHE } = process.env;
const cache = new Map<string, string>();

async function nameOf(id: string): Promise<string> {
  if (ESQL) return (await ask('POST', '/_query', { query: ESQL, params: [{ id }] })).values[0][0];
  const { hits } = await ask('POST', `/${INDEX}/_search`, { query: { query_string: { query: `id:${id}` } }, size: 1 });
  return hits.hits[0]._source.name;
}

export async function handler(messages: string[]) {
  const names: string[] = [];
  let lookupMillis = 0;
  for (const message of messages) {
    const events = parseMessage(message);
    const started = performance.now();
    for (const event of events) {
      event.name = cache.get(event.customer_id) ?? (await nameOf(event.customer_id));
      if (CACHE) cache.set(event.customer_id, event.name);
      names.push(event.name);
    }
    lookupMillis += performance.now() - started;
    compressBulk(events);
  }
  return { names, lookupMillis };
}
