// The connection layer: hosts, credentials, TLS and errors, beneath Elastic's own client.

import type { Client } from '@elastic/elasticsearch';
import type { Address } from '../http/address.ts';
import { type Answer, type Exchange, type Host, openHost, type Silence } from '../http/host.ts';
import type { ConnectionContext } from '../http/settings.ts';
import type { Check } from '../plugin/check.ts';
import { OptionError } from '../plugin/option.ts';
import type { Logger } from '../telemetry/logger.ts';
import { readHeaders, readQuery } from './credentials.ts';
import { ElasticsearchError } from './errors.ts';
import { absolutePath, readHosts } from './hosts.ts';
import { type ClusterInfo, readInfo } from './info.ts';
import { type Encoded, encodeBody, encodeQuery, type Reply, type Request, readAnswer, readJson } from './message.ts';
import { createPool, sniffedAddresses } from './pool.ts';
import { reviewSettings } from './review.ts';
import type { ConnectionSettings } from './settings.ts';

export type { ClusterInfo, ConnectionSettings };

export interface Connection {
  /** For an `Endpoint`: the hosts, then the proxy if there is one, with no credentials. */
  readonly hosts: readonly string[];
  /** The hosts alone. */
  readonly nodes: readonly string[];
  /**
   * Elastic's client, loaded at the first call. A request tries each host at most once, and again at once after a 401 if
   * a secret has changed. It never waits to retry, and throws `ElasticsearchError`. JSON is exact both ways.
   *
   * Of a call's options these apply: `signal`, `ignore`, `meta`, `querystring`, `headers.accept`, `requestTimeout` in
   * milliseconds, `maxRetries: 0` for a request that must not be sent twice, and a `CallContext` as `context`.
   */
  client(): Promise<Client>;
  /** Fetched once, and again only after the cluster was out of reach: another may then have taken its place. */
  info(signal?: AbortSignal): Promise<ClusterInfo>;
  /** Connects to each host, and sends nothing. */
  checkHosts(): Promise<Check[]>;
  close(): void;
}

const GATEWAY_STATUSES = [502, 503, 504];
const LOOPBACK = /\/\/(localhost|127(\.\d+){3}|\[::1\])(:|$)/i;
const SIDE_REQUEST_SECONDS = 5;

/** For code with no pipeline. Throws `OptionError` at the first problem. */
export function openConnection(
  settings: ConnectionSettings,
  { log, refreshSecrets = async () => false }: { log: Logger; refreshSecrets?: () => Promise<boolean> },
): Promise<Connection> {
  return createConnection(settings, {
    log,
    refreshSecrets,
    warn: (_option, message, suggestion) => log.warn(suggestion ? `${message}. ${suggestion}` : message),
    refuse(option, message, suggestion) {
      throw new OptionError(message, { option: typeof option === 'object' ? option.option : option, suggestion });
    },
  });
}

/** Reports bad options to the context. It reads certificate files, and contacts nothing. */
export async function createConnection(settings: ConnectionSettings, context: ConnectionContext): Promise<Connection> {
  const { seeds, proxy, handshake } = await reviewSettings(settings, context);
  const nodes = seeds.map(({ origin, path }) => origin + path);
  const closing = new AbortController();
  const pool = createPool({
    seeds,
    resurrectMillis: (settings.resurrect_delay ?? 5) * 1000,
    open: (address) => openHost(address, settings, handshake),
    isHealthy: (node) => isHealthy(node).catch(() => false),
  });
  let info: Promise<ClusterInfo> | undefined;
  let client: Promise<Client> | undefined;
  let serverless = false;
  let nextSniff = settings.sniffing && !settings.cloud_id ? 0 : Infinity;

  function prepare(address: Address, request: Request, { headers, body }: Encoded): Exchange {
    const hosts = seeds.some((seed) => seed.credentials !== undefined) ? readHosts(settings) : [];
    const { credentials } = hosts.find(({ origin }) => origin === address.origin) ?? hosts[0] ?? address;
    const path = (request.absolute ? '' : address.path) + request.path;
    const query = [readQuery(settings, address), encodeQuery(request.query)].filter((it) => it !== '').join('&');
    return {
      method: request.method,
      target: query === '' ? path : `${path}${path.includes('?') ? '&' : '?'}${query}`,
      headers: {
        'user-agent': 'stashless',
        ...(serverless && { 'elastic-api-version': '2023-10-31' }),
        ...(settings.compress_remote_replies && !LOOPBACK.test(address.origin) && { 'accept-encoding': 'gzip' }),
        ...headers,
        ...readHeaders(settings, { ...address, credentials }),
      },
      body,
      timeout: request.timeout ?? settings.timeout ?? 60,
      signal: request.signal,
    };
  }

  async function ask(node: Host, request: Request, encoded: Encoded): Promise<Answer | Silence> {
    const send = async (exchange: Exchange): Promise<Answer | Silence> =>
      request.signal?.aborted ? { failure: 'aborted', reason: 'the request was stopped' } : node.send(exchange);
    const exchange = prepare(node.address, request, encoded);
    let result = await send(exchange);
    if ('failure' in result && result.failure === 'stale' && request.repeatable !== false)
      result = await send(exchange);
    if ('failure' in result || result.status !== 401) return result;
    await context.refreshSecrets().catch((error) => context.log.warn('Could not read the secrets again', { error }));
    // Compared here, because a request beside this one may have been the one whose refresh saw the change.
    const fresh = prepare(node.address, request, encoded);
    const same = fresh.target === exchange.target && JSON.stringify(fresh.headers) === JSON.stringify(exchange.headers);
    return same ? result : send(fresh);
  }

  async function isHealthy(node: Host): Promise<boolean> {
    const path = absolutePath(settings.healthcheck_path ?? '/');
    const absolute = settings.healthcheck_path !== undefined;
    const request: Request = { method: 'HEAD', path, absolute, timeout: SIDE_REQUEST_SECONDS, signal: closing.signal };
    const result = await node.send(prepare(node.address, request, { headers: {} }));
    return 'status' in result && result.status < 500;
  }

  async function sniff(signal: AbortSignal | undefined): Promise<void> {
    nextSniff = Date.now() + Math.max((settings.sniffing_delay ?? 5) * 1000, 1);
    const path = absolutePath(settings.sniffing_path ?? '_nodes/http');
    const absolute = settings.sniffing_path !== undefined;
    try {
      const [reply, what] = await route({ method: 'GET', path, absolute, timeout: SIDE_REQUEST_SECONDS, signal });
      pool.discover(sniffedAddresses(readJson(reply, what), seeds[0] as Address));
    } catch (error) {
      if (!(error instanceof ElasticsearchError)) throw error;
      context.log.warn(`Sniffing failed, so the hosts stay as they were: ${error.message}`);
    }
  }

  async function route(request: Request): Promise<[reply: Reply<Buffer>, what: string]> {
    const encoded = await encodeBody(request, settings.compression_level ?? 0);
    const call = `${request.method} ${request.path.replace(/\?.*/, '').slice(0, 200)}`;
    const failures: string[] = [];
    const candidates = pool.candidates();
    let kind: 'network' | 'timeout' | 'aborted' = 'network';
    for (const node of candidates) {
      const result = await ask(node, request, encoded);
      const { origin } = node.address;
      if ('status' in result) {
        const unwell = GATEWAY_STATUSES.includes(result.status);
        if (unwell) pool.markDead(node);
        else pool.markAlive(node);
        const what = `${origin} answered ${call}`;
        if (!unwell || request.repeatable === false || node === candidates.at(-1)) {
          return [readAnswer(result, request, what), what];
        }
        failures.push(`${origin}: status ${result.status}`);
        continue;
      }
      failures.push(`${origin}: ${result.reason}`);
      if (result.failure !== 'aborted') pool.markDead(node);
      if (result.failure === 'unreached') continue;
      // A slow request would be as slow on the next host, and load the cluster twice.
      if (result.failure === 'aborted' || result.failure === 'timeout') kind = result.failure;
      if (kind !== 'network' || request.repeatable === false) break;
    }
    if (kind === 'network') info = undefined;
    throw new ElasticsearchError(`${call} got no answer from ${failures.join('; ')}`, { kind });
  }

  async function perform(request: Request): ReturnType<typeof route> {
    // `GET /` comes first, as it tells whether there are nodes to find.
    if (Date.now() >= nextSniff && !serverless && request.path !== '/') await sniff(request.signal);
    return route(request);
  }

  async function request<Body>(request: Request): Promise<Reply<Body>> {
    const [reply, what] = await perform(request);
    return { ...reply, body: readJson(reply, what, request.parse) as Body };
  }

  function loadClient(): Promise<Client> {
    client ??= import('./client.ts').then(({ createClient }) => createClient(request));
    return client;
  }

  async function fetchInfo(signal: AbortSignal | undefined): Promise<ClusterInfo> {
    try {
      const found = readInfo(await (await loadClient()).info({}, { signal }), nodes.join(', '));
      serverless = found.serverless;
      return found;
    } catch (error) {
      info = undefined;
      throw error;
    }
  }

  return {
    hosts: proxy === undefined ? nodes : [...nodes, proxy.origin],
    nodes,
    client: loadClient,
    info(signal) {
      info ??= fetchInfo(signal);
      return info;
    },
    checkHosts: () =>
      import('../http/checks.ts').then(({ checkHost }) =>
        Promise.all(seeds.map((it) => checkHost(it, settings, handshake))),
      ),
    close() {
      closing.abort();
      pool.close();
    },
  };
}
