import http, { type ClientRequest, type IncomingHttpHeaders, type RequestOptions } from 'node:http';
import type { Readable } from 'node:stream';
// The package's index would also load undici and OpenTelemetry.
import HttpConnection from '@elastic/transport/lib/connection/HttpConnection.js';
import { release } from '../text/release.ts';
import { type Address, readProxy } from './hosts.ts';
import type { ConnectionSettings } from './settings.ts';
import { createAgent, proxyHeaders } from './sockets.ts';
import type { Handshake } from './tls.ts';

export interface Exchange {
  readonly method: string;
  /** The whole path, with its query. */
  readonly target: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Buffer | undefined;
  readonly timeout: number;
  readonly signal: AbortSignal | undefined;
}

export interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly bytes: Buffer;
}

/** `unreached`: nothing was sent. `stale`: a kept socket had been closed. `broken`: the server may have acted. */
export interface Silence {
  readonly failure: 'unreached' | 'stale' | 'broken' | 'timeout' | 'aborted';
  readonly reason: string;
}

/** One host, and the sockets to it. */
export interface ClusterNode {
  readonly address: Address;
  send(exchange: Exchange): Promise<Answer | Silence>;
  close(): void;
}

export function createNode(address: Address, settings: ConnectionSettings, handshake: Handshake): ClusterNode {
  const agent = createAgent(address, settings, handshake);
  const transport = new HttpConnection({ url: new URL(address.origin), agent: () => agent });
  const maxIdle = settings.validate_after_inactivity ?? 10_000;
  const { host } = new URL(address.origin);
  let open = 0;
  let lastUsed = Date.now();

  /** The transport prints what it is given under DEBUG, so the path and headers are added beneath it. */
  function start(exchange: Exchange, options: RequestOptions): ClientRequest {
    const proxy = address.secure ? undefined : readProxy(settings);
    return http.request({
      ...options,
      protocol: 'http:',
      path: proxy ? address.origin + exchange.target : exchange.target,
      headers: { host, ...exchange.headers, ...(proxy && proxyHeaders(proxy)) },
    });
  }

  function send(exchange: Exchange): Promise<Answer | Silence> {
    // A frozen function runs no timers, so only the clock shows that its sockets have been idle.
    if (open === 0 && maxIdle > 0 && Date.now() - lastUsed > maxIdle) agent.destroy();
    const { method, body, signal, timeout } = exchange;
    let request: ClientRequest | undefined;
    let timer: NodeJS.Timeout;
    let abort: () => void;
    open++;
    return new Promise<Answer | Silence>((resolve) => {
      let answered = false;
      const end = (failure: Silence['failure'], reason: string): void => {
        resolve({ failure, reason });
        request?.destroy();
      };
      const fail = (error: Error): void => {
        const sent = request?.reusedSocket && !answered ? 'stale' : 'broken';
        end(request?.socket ? sent : 'unreached', error.message.trim());
      };
      abort = () => end('aborted', 'the request was stopped');
      signal?.addEventListener('abort', abort);
      timer = setTimeout(() => end('timeout', `no reply within ${timeout} s`), timeout * 1000);
      transport.makeRequest = ((options: RequestOptions): ClientRequest => {
        request = start(exchange, options).on('error', fail);
        const silence = settings.socket_timeout;
        return silence ? request.setTimeout(silence * 1000, () => end('timeout', `silent for ${silence} s`)) : request;
      }) as typeof http.request;
      // As a stream, because the transport heeds neither time-out nor signal while it reads a body.
      transport
        .request({ method, path: '/', body }, { requestId: 0, name: 'stashless', context: null, asStream: true })
        .then(async ({ statusCode, headers, body: stream }) => {
          answered = true;
          resolve({ status: statusCode, headers, bytes: await readAll(stream) });
          // An early refusal leaves the rest of the body unsent.
          if (!request?.writableFinished) request?.destroy();
        })
        .catch(fail);
    }).finally(() => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
      open--;
      lastUsed = Date.now();
    });
  }

  return { address, send, close: () => agent.destroy() };
}

function readAll(stream: Readable): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    stream.on('data', (chunk) => chunks.push(chunk));
    stream.on('error', () => reject(new Error('the connection closed in the middle of the reply')));
    stream.on('end', () => {
      resolve(Buffer.concat(chunks));
      chunks.forEach(release);
    });
  });
}
