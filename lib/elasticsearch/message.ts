import type { IncomingHttpHeaders } from 'node:http';
import { promisify } from 'node:util';
import { gzip, unzipSync } from 'node:zlib';
import { parseIfJson, parseJson, stringifyJson } from '../event/json/index.ts';
import { isFields, type Value } from '../event/value.ts';
import type { Answer } from '../http/host.ts';
import { describeCauses, ElasticsearchError } from './errors.ts';
import { findUnreadableHit, withoutComments } from './stored-json.ts';

/** Below this, gzip costs more than it saves. */
const MIN_COMPRESSED = 256;
const ZLIB_CHUNK = 64 * 1024;

export interface Request {
  readonly method: 'GET' | 'HEAD' | 'POST' | 'PUT' | 'DELETE';
  /** Already encoded. */
  readonly path: string;
  /** Whether the path starts at the host's root, and not under the connection's `path`. */
  readonly absolute?: boolean;
  readonly query?: Readonly<Record<string, string | number | boolean | undefined>>;
  /** A string or buffer is sent as it is. Anything else is written as exact JSON. */
  readonly body?: unknown;
  /** Default `application/json`. */
  readonly contentType?: string;
  /** Default `application/json`. */
  readonly accept?: string;
  /** Statuses of 300 and more that are answers, not errors. */
  readonly allow?: readonly number[];
  /** False for a request that must not be sent twice, such as the next page of a scroll. */
  readonly repeatable?: boolean;
  /** Reads the reply's JSON in place of `parseJson`. Throws `SyntaxError`. */
  readonly parse?: (bytes: Buffer) => unknown;
  /** Seconds, in place of the connection's. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
}

export interface Reply<Body> {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** The text of each `Warning` header. */
  readonly warnings: readonly string[];
  readonly body: Body;
}

/** No encoding keeps a proxy from resolving `..`, and an empty segment would address another API. Throws `RangeError`. */
export function checkPath(path: string): string {
  const bad = path
    .split('/')
    .slice(1)
    .find((segment) => /^\.{0,2}$/.test(segment));
  if (path === '/' || bad === undefined) return path;
  throw new RangeError(`${JSON.stringify(bad)} cannot name an index or anything else in Elasticsearch`);
}

export function encodeQuery(query: Request['query'] = {}): string {
  return Object.entries(query)
    .filter(([, value]) => value !== undefined)
    .map((pair) => pair.map((text) => encodeURIComponent(String(text).toWellFormed())).join('='))
    .join('&');
}

export interface Encoded {
  readonly headers: Record<string, string>;
  readonly body?: Buffer;
}

/** A buffer that is given as the body must stay as it is until this resolves. */
export async function encodeBody(request: Request, level: number): Promise<Encoded> {
  // Plain media types suit every server, where `compatible-with` suits one major version.
  const headers: Record<string, string> = { accept: request.accept ?? 'application/json' };
  if (level > 0) headers['accept-encoding'] = 'gzip';
  if (request.body === undefined) return { headers };
  const plain = request.body;
  let body = Buffer.isBuffer(plain) ? plain : Buffer.from(writeBody(plain));
  if (level > 0 && body.length >= MIN_COMPRESSED) {
    // On another thread, so that the next slice is filtered meanwhile where there is a second core.
    body = await promisify(gzip)(body, { level, chunkSize: Math.max(ZLIB_CHUNK, body.length >> 2) });
    headers['content-encoding'] = 'gzip';
  }
  headers['content-type'] = request.contentType ?? 'application/json';
  headers['content-length'] = String(body.length);
  return { headers, body };
}

/** Only the bulk and multi-search APIs take a list, and they take it a line at a time. */
function writeBody(body: unknown): string {
  if (Array.isArray(body)) return body.map((line) => `${writeBody(line)}\n`).join('');
  return typeof body === 'string' ? body : stringifyJson(body);
}

/** `what` says who answered which request. Throws `ElasticsearchError`. */
export function readAnswer({ status, headers, bytes }: Answer, request: Request, what: string): Reply<Buffer> {
  let body = bytes;
  if (bytes.length > 0 && /gzip|deflate/i.test(headers['content-encoding'] ?? '')) {
    try {
      body = unzipSync(bytes, { chunkSize: ZLIB_CHUNK });
    } catch (error) {
      throw new ElasticsearchError(`${what} with broken gzip: ${(error as Error).message}`, { kind: 'garbled' });
    }
  }
  if (status >= 300 && !request.allow?.includes(status)) throw refusal(status, body.toString(), what);
  const warnings = Array.from((headers.warning ?? '').matchAll(/\d{3} \S+ "((?:[^"\\]|\\.)*)"/g), ([, text = '']) =>
    text.replace(/\\(.)/g, '$1'),
  );
  return { status, headers, warnings: [...new Set(warnings)], body };
}

/** An empty body is null. Throws `ElasticsearchError`. */
export function readJson({ status, body }: Reply<Buffer>, what: string, parse?: Request['parse']): Value {
  const attempt = (bytes: Buffer): Value | undefined => {
    try {
      return parse === undefined ? parseJson(bytes.toString()) : (parse(bytes) as Value);
    } catch (error) {
      if (error instanceof SyntaxError) return undefined;
      throw error;
    }
  };
  const given = body.length === 0 ? null : attempt(body);
  if (given !== undefined) return given;
  const clean = withoutComments(body);
  const value = attempt(clean);
  if (value !== undefined) return value;
  const hit = findUnreadableHit(clean);
  const advice = hit
    ? `The document ${hit} is not stored as plain JSON in UTF-8. Index it again, or leave it out of the query.`
    : 'Check that the host is Elasticsearch.';
  const message = `${what} with status ${status} and a body that is not JSON. ${advice}`;
  throw new ElasticsearchError(message, { kind: 'garbled', status });
}

function refusal(status: number, text: string, what: string): ElasticsearchError {
  const body = parseIfJson(text) ?? text;
  const reason = describeCauses(isFields(body) && body.error !== undefined ? body.error : text);
  const advice = status === 401 ? '. Check the credentials.' : '';
  return new ElasticsearchError(`${what} with ${status}${reason && `: ${reason}`}${advice}`, {
    kind: 'reply',
    status,
    body,
  });
}
