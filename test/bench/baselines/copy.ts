// The least that a copy does under the product's promises and Logstash's defaults. Usage: copy.ts SOURCE TARGET
import { hash } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { ask } from './request.ts';

const SIZE = 1000;
const IN_FLIGHT = 8;
const [source, target] = process.argv.slice(2);
const { id } = await ask('POST', `/${source}/_pit?keep_alive=1m`);
const search = { pit: { id }, size: SIZE, sort: ['_seq_no'], track_total_hits: false };
const writes: Promise<void>[] = [];

async function write(hits, page: number): Promise<void> {
  const lines = hits.map(({ _id, _source, sort }) => {
    const own = hash('sha256', `${_id} ${sort[0]}`, 'base64url').slice(0, 24);
    return Buffer.from(`{"create":{"_id":"${own}"}}\n${JSON.stringify(_source)}\n`);
  });
  const body = await promisify(gzip)(Buffer.concat(lines), { level: 1, chunkSize: 2 ** 18 });
  await writeFile(`page-${page}`, body, { flush: true });
  await ask('POST', `/${target}/_bulk?filter_path=errors,items.*.status`, body);
}

for (let next = ask('POST', '/_search', search); next !== undefined; ) {
  const { hits } = (await next).hits;
  next = hits.length < SIZE ? undefined : ask('POST', '/_search', { ...search, search_after: hits.at(-1).sort });
  // Lets that request leave first.
  await new Promise(setImmediate);
  await writes.at(-IN_FLIGHT);
  if (hits.length > 0) writes.push(write(hits, writes.length));
}
await Promise.all([...writes, ask('DELETE', '/_pit', { id })]);
