import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { parseJson } from '../../lib/event/json/index.ts';
import type { Instance, Report } from './lambda.ts';

const ROOT = JSON.stringify({ cluster_uuid: 'sink', version: { number: '9.3.0' } });

/** A bulk item with the fields that the output asks for. All of a request's documents go to its first one's stream. */
function created(body: Buffer): string {
  const stream = JSON.parse(body.toString('utf8', 0, body.indexOf(10))).create._index;
  return JSON.stringify({ create: { _index: `.ds-${stream}-2024.03.05-000001`, result: 'created', status: 201 } });
}

const FOUND = JSON.stringify({ status: 200, hits: { total: { value: 1 }, hits: [{ _source: { name: 'found' } }] } });

export function countLines(body: Buffer): number {
  let lines = 0;
  for (let at = body.indexOf(10); at >= 0; at = body.indexOf(10, at + 1)) lines++;
  return lines;
}

/** Answers as a cluster that takes every document and finds every lookup, and keeps the documents for the checks. */
export async function startSink({ bulkMillis = 0, searchMillis = 0 } = {}) {
  let bodies: Buffer[] = [];
  let received = 0;
  let firstArrival: number | undefined;
  const server = createServer(async (request, response) => {
    const raw = await buffer(request);
    response.setHeader('content-type', 'application/json');
    const isSearch = request.url.startsWith('/_msearch');
    if (!isSearch && !request.url.startsWith('/_bulk')) return response.end(ROOT);
    if (!isSearch) firstArrival ??= performance.timeOrigin + performance.now();
    const millis = isSearch ? searchMillis : bulkMillis;
    const late = millis > 0 && sleep(millis);
    const body = request.headers['content-encoding'] === 'gzip' ? gunzipSync(raw) : raw;
    const count = countLines(body) / 2;
    await late;
    if (isSearch) return response.end(`{"responses":[${Array(count).fill(FOUND)}]}`);
    bodies.push(body);
    received += count;
    response.end(`{"errors":false,"items":[${Array(count).fill(created(body))}]}`);
  });
  server.keepAliveTimeout = 120_000;
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** Invokes `process`, and checks that it acknowledged every message and wrote `count` documents. */
    async receive(instance: Instance, payloads: readonly string[], count: number): Promise<Report> {
      bodies = [];
      received = 0;
      firstArrival = undefined;
      const report = await instance.invoke(...payloads);
      for (const result of report.results) assert.deepEqual(result, { batchItemFailures: [] });
      assert.equal(received, count);
      return report;
    },
    /** When the first documents of the last `receive` were here, in milliseconds since 1970. */
    firstArrival: () => firstArrival,
    /** Those of the last `receive`, in the order of their arrival, each of which must have had an id of its own. */
    documents() {
      const lines = bodies.flatMap((body) => body.toString().trimEnd().split('\n'));
      const ids = lines.filter((_, n) => n % 2 === 0).map((line) => JSON.parse(line).create._id);
      assert.equal(new Set(ids).size, received);
      // biome-ignore lint/suspicious/noExplicitAny: checks reach freely into documents
      return lines.filter((_, n) => n % 2 === 1).map((line): any => parseJson(line));
    },
    async [Symbol.asyncDispose]() {
      server.closeAllConnections();
      await once(server.close(), 'close');
    },
  };
}

export type Sink = Awaited<ReturnType<typeof startSink>>;
