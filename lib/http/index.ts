// What the plugins that speak HTTP share. This file is the client of the http filter, the http output and http_poller.
// Below it, host.ts has the sockets, proxy and TLS, which Elasticsearch's connection uses too.

import { unzipSync } from 'node:zlib';
import type { Check, Checks } from '../plugin/check.ts';
import type { Endpoint, PluginContext } from '../plugin/index.ts';
import { OptionError } from '../plugin/option.ts';
import { redactForeign } from '../settings/redact.ts';
import { inflateWhole } from '../system/inflate.ts';
import { addressOf, percentDecode, readProxy } from './address.ts';
import { withoutLockedStores } from './certificates.ts';
import { basic, encodeBasic } from './credentials.ts';
import { type Answer, type Host, openHost, type Silence } from './host.ts';
import { HttpFailure, type HttpReply, type HttpRequest } from './message.ts';
import type { ClientOptions } from './options.ts';
import { redirected } from './redirect.ts';
import { reveal } from './settings.ts';
import { prepareTls } from './tls.ts';

const MAX_REDIRECTS = 5;
const MAX_HEADER_BYTES = 64 * 1024;
/** Where events choose the host, there may be any number of them. */
const MAX_IDLE_HOSTS = 64;
const NO_BODY = Buffer.alloc(0);

export interface HttpClient {
  /** How many requests one batch may have under way. */
  readonly concurrency: number;
  /** Those origins, and all others that a request to them can reach. */
  endpoints(origins: readonly string[]): Endpoint[];
  /** Connects to each origin, and makes no request: any might do something. */
  checks(origins: readonly string[]): Checks;
  /** `renew` writes the request again. It is called after a 401, when a secret may have been rotated. */
  send(request: HttpRequest, renew: () => HttpRequest, signal: AbortSignal): Promise<HttpReply | HttpFailure>;
  close(): void;
}

/** Contacts nothing. `maxBytes` limits a reply's body, before and after decompression. Throws `OptionError`. */
export async function createHttpClient(
  options: ClientOptions,
  maxBytes: number,
  context: PluginContext,
): Promise<HttpClient> {
  const handshake = await prepareTls(withoutLockedStores(options, context));
  const proxy = readProxy(options);
  const redirectOrigins = options.redirect_hosts.map(readOrigin);
  const hosts = new Map<string, { readonly host: Host; open: number }>();
  reviewLogin(options, context);

  function completed(request: HttpRequest): HttpRequest {
    const { username, password, origin, pathname, search } = new URL(request.url);
    const user = reveal(options.user);
    const login =
      username || password
        ? percentDecode(`${username}:${password}`)
        : user && `${user}:${reveal(options.password) ?? ''}`;
    const headers = {
      'user-agent': 'Stashless',
      'accept-encoding': 'gzip',
      ...(login && { authorization: encodeBasic(login) }),
      ...(!options.keepalive && { connection: 'close' }),
      ...request.headers,
    };
    return { ...request, url: origin + pathname + search, headers };
  }

  async function exchange({ method, url, headers, body }: HttpRequest, signal: AbortSignal): Promise<Answer | Silence> {
    if (signal.aborted) return { failure: 'aborted', reason: 'time ran out' };
    const place = new URL(url);
    if (hosts.size > MAX_IDLE_HOSTS) closeHosts((open) => open === 0);
    const used = hosts.get(place.origin) ?? { host: openHost(addressOf(place), options, handshake), open: 0 };
    hosts.set(place.origin, used);
    const bytes = typeof body === 'string' ? Buffer.from(body) : body;
    used.open++;
    const answer = await used.host.send({
      method,
      target: place.pathname + place.search,
      headers: bytes === undefined ? headers : { ...headers, 'content-length': String(bytes.length) },
      body: bytes,
      timeout: options.request_timeout,
      signal,
      maxBytes,
      maxHeaderBytes: MAX_HEADER_BYTES,
    });
    used.open--;
    return answer;
  }

  async function withRetries(request: HttpRequest, signal: AbortSignal): Promise<HttpReply | HttpFailure> {
    const isRepeatable = options.retry_non_idempotent || !['POST', 'PATCH'].includes(request.method);
    for (let retries = 0; ; retries++) {
      const answer = await exchange(request, signal);
      if (!('failure' in answer)) return { ...answer, ...readBody(answer, maxBytes), request, retries };
      const { failure, reason } = answer;
      const mayRepeat = failure === 'unreached' || (isRepeatable && (failure === 'stale' || failure === 'broken'));
      if (mayRepeat && retries < options.automatic_retries) continue;
      const message = `the request to ${new URL(request.url).origin} failed: ${reason}`;
      return new HttpFailure(redactForeign(message), { passing: true });
    }
  }

  async function withRedirects(first: HttpRequest, signal: AbortSignal): Promise<HttpReply | HttpFailure> {
    for (let request = first, followed = 0; followed <= MAX_REDIRECTS; followed++) {
      const reply = await withRetries(request, signal);
      if (reply instanceof HttpFailure || !options.follow_redirects) return reply;
      const next = redirected(reply, redirectOrigins);
      if (next === undefined || next instanceof HttpFailure) return next ?? reply;
      request = next;
    }
    return new HttpFailure(redactForeign(`${new URL(first.url).origin} redirected more than ${MAX_REDIRECTS} times`));
  }

  function closeHosts(isDue: (open: number) => boolean): void {
    for (const [origin, { host, open }] of hosts) if (isDue(open) && hosts.delete(origin)) host.close();
  }

  return {
    concurrency: Math.min(options.pool_max, options.pool_max_per_route),
    endpoints: (origins) => [
      { kind: 'other', hosts: [...new Set([...origins, ...redirectOrigins, ...(proxy ? [proxy.origin] : [])])] },
    ],
    checks: (origins) =>
      async function* () {
        const { checkHost } = await import('./checks.ts');
        const tried = [...new Set(origins)].map((origin): Check | Promise<Check> => {
          const url = origin.includes('*') ? null : URL.parse(origin);
          if (url !== null) return checkHost(addressOf(url), options, handshake);
          return { subject: `the host ${origin}`, status: 'skipped', detail: 'it depends on the event' };
        });
        yield* await Promise.all(tried);
      },
    async send(request, renew, signal) {
      const first = completed(request);
      const reply = await withRedirects(first, signal);
      if (reply instanceof HttpFailure || reply.status !== 401) return reply;
      try {
        await context.refreshSecrets();
        const second = completed(renew());
        return isSame(first, second) ? reply : await withRedirects(second, signal);
      } catch (error) {
        const message = `after a 401 the secrets could not be read again: ${(error as Error).message}`;
        return new HttpFailure(message, { passing: true });
      }
    },
    close: () => closeHosts(() => true),
  };
}

function isSame(left: HttpRequest, right: HttpRequest): boolean {
  return left.url === right.url && JSON.stringify(left.headers) === JSON.stringify(right.headers);
}

function readBody({ headers, bytes }: Answer, maxBytes: number): Pick<HttpReply, 'body' | 'flaw'> {
  const tooLong = { body: NO_BODY, flaw: `the reply has more than ${maxBytes} bytes (max_response_bytes)` };
  if (bytes.length > maxBytes) return tooLong;
  const encoding = headers['content-encoding']?.toLowerCase() ?? '';
  if (bytes.length === 0 || !/gzip|deflate|br|zstd/.test(encoding)) return { body: bytes };
  try {
    const body = inflateWhole(unzipSync, bytes, maxBytes);
    return body === undefined ? tooLong : { body };
  } catch (error) {
    return { body: NO_BODY, flaw: `the reply is compressed, and not whole gzip: ${(error as Error).message}` };
  }
}

function readOrigin(text: string): string {
  const url = URL.parse(text);
  if (url !== null && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url.origin;
  throw new OptionError('each of redirect_hosts must be a scheme and a host, with no path', {
    option: 'redirect_hosts',
    suggestion: 'Write it as "https://files.example.com".',
  });
}

function reviewLogin(options: ClientOptions, context: PluginContext): void {
  const [user, password] = [reveal(options.user), reveal(options.password)];
  if (user !== undefined && options.password === undefined) context.refuse('user', 'user needs password', 'Set both.');
  if (user === undefined && password !== undefined) context.warn('password', 'password has no effect without user');
  if (user !== undefined && password !== undefined) basic(`${user}:${password}`);
  if (options.ssl_verification_mode === 'none') {
    const message = 'the server is not verified, so anyone on the way can read the credentials and events';
    context.warn('ssl_verification_mode', message, 'Use ssl_certificate_authorities or ca_trusted_fingerprint.');
  }
}
