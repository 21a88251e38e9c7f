import type { estypes } from '@elastic/elasticsearch';
import { writtenLines } from '../../elasticsearch/call.ts';
import type { Connection } from '../../elasticsearch/connection.ts';
import { ElasticsearchError } from '../../elasticsearch/errors.ts';
import { absolutePath } from '../../elasticsearch/hosts.ts';
import { isFields } from '../../event/value.ts';
import type { OutputRun } from '../../plugin/output.ts';
import type { Meter } from '../../telemetry/meter.ts';
import type { Item } from './accepted.ts';
import type { ReadItems } from './items.ts';
import { type Operation, toJson } from './operation.ts';
import { parseBulkReply } from './reply.ts';

const MAX_REQUEST_BYTES = 20 * 1024 * 1024;
/** More than its fixed text takes. */
const ACTION_LINE_BYTES = 64;
const MAX_SPARE_BYTES = 16 * 1024 * 1024;
const ITEM_FIELDS = ['error', 'status', 'failure_store', 'result', '_index'];

export interface BulkParts {
  readonly connection: Connection;
  /** The `bulk_path` option. */
  readonly path: string | undefined;
  readonly query: Pick<estypes.BulkRequest, 'require_alias' | 'require_data_stream'>;
  readonly meter: Meter;
  readonly readItems: ReadItems;
}

/**
 * Sends the operations in order, and gives an outcome to each that gets an answer. It stops at the first failure of a whole
 * request that no event caused, and throws that `ElasticsearchError`.
 */
export type Bulk = (operations: readonly Operation[], run: OutputRun) => Promise<void>;

export function createBulk({ connection, path, query, meter, readItems }: BulkParts): Bulk {
  const [ownPath, search] = path === undefined ? [] : absolutePath(path).split(/\?(.*)/);
  const ownQuery = Object.fromEntries(new URLSearchParams(search));
  // A new buffer for each request would set off a full garbage collection every few batches. Each slice in flight needs its own.
  const spares: Buffer[] = [];

  function takeBuffer(bytes: number): Buffer {
    const spare = spares.pop();
    return spare !== undefined && spare.length >= bytes ? spare : Buffer.allocUnsafe(bytes);
  }

  async function request(lines: Buffer | string, fields: readonly string[], signal: AbortSignal) {
    // A `filter_path` of the user's could hide the statuses.
    const querystring = { ...ownQuery, filter_path: ['errors', ...fields.map((it) => `items.*.${it}`)].join() };
    const client = await connection.client();
    return client.bulk(
      { ...query, operations: writtenLines(lines) },
      { querystring, context: { path: ownPath, parse: parseBulkReply }, meta: true, signal },
    );
  }

  async function post(
    operations: readonly Operation[],
    body: Buffer,
    { signal, overloaded }: OutputRun,
  ): Promise<void> {
    meter.count('bulk_requests');
    const reply = await request(body, fieldsFor(operations), signal);
    const items = Array.isArray(reply.body?.items) ? reply.body.items : [];
    // Items carry nothing but their position, so with one missing none can be matched to its event.
    if (items.length !== operations.length) {
      const message = `The reply to a bulk request of ${operations.length} items has ${items.length}.`;
      throw new ElasticsearchError(message, { kind: 'garbled', status: reply.statusCode });
    }
    const results = items.map(resultOf);
    if (results.some(({ status }) => status === 429)) overloaded?.();
    await readItems(operations, results, signal);
  }

  /** Whether a 400 comes from the items. With a bad path or parameter, a request with no items fails that way too. */
  async function blamesItems(signal: AbortSignal): Promise<boolean> {
    try {
      await request('\n', ITEM_FIELDS, signal);
      return true;
    } catch (error) {
      if (!(error instanceof ElasticsearchError && error.status === 400)) throw error;
      return error.message.includes('no requests added');
    }
  }

  async function send(operations: readonly Operation[], run: OutputRun, blamed: boolean): Promise<void> {
    const { signal } = run;
    try {
      const buffer = takeBuffer(mostBytes(operations));
      await post(operations, encode(operations, buffer), run);
      if (spares.reduce((bytes, it) => bytes + it.length, buffer.length) <= MAX_SPARE_BYTES) spares.push(buffer);
    } catch (error) {
      meter.count('bulk_failures');
      if (!(error instanceof ElasticsearchError)) throw error;
      if (error.status === 429) run.overloaded?.();
      const isBadItem = error.status === 400 && (blamed || (await blamesItems(signal)));
      if (error.status !== 413 && !isBadItem) throw error;
      const [only] = operations;
      if (operations.length === 1 && only !== undefined) return readItems([only], [asItem(only, error)], signal);
      const half = operations.length >> 1;
      await send(operations.slice(0, half), run, blamed || isBadItem);
      await send(operations.slice(half), run, blamed || isBadItem);
    }
  }

  return async (operations, run) => {
    for (const chunk of cut(operations)) await send(chunk, run, false);
  };
}

/** Each field of a reply costs time for every event, so two are asked for only where they are read. */
function fieldsFor(operations: readonly Operation[]): string[] {
  const fields = [...ITEM_FIELDS];
  if (operations.some(({ action }) => action === 'update')) fields.push('_version');
  if (operations.some(({ isTrial }) => isTrial)) fields.push('_id');
  return fields;
}

function resultOf(item: estypes.BulkResponse['items'][number] | null): Item {
  return item?.create ?? item?.index ?? item?.update ?? item?.delete ?? {};
}

/** The failure of a request that held this operation alone, as if its item had failed. */
function asItem({ source }: Operation, { status = 400, type, body, message }: ElasticsearchError): Item {
  if (status === 413) {
    const reason = `${message}, for one document of ${Buffer.byteLength(source)} bytes. Shrink it, or raise http.max_content_length.`;
    return { status, error: { type: 'document_too_large', reason } };
  }
  const given = type !== undefined && isFields(body) ? (body.error as estypes.ErrorCause) : undefined;
  return { status, error: given ?? { type: `status_${status}`, reason: message } };
}

function actionLine({ action, id, ownId, extras }: Operation, index: string): string {
  const idMember = id === undefined ? '' : `,"_id":${ownId ? `"${id}"` : toJson(id)}`;
  return `{"${action}":{"_index":${index}${idMember}${extras}}}\n`;
}

/** Item by item: in one joined string, a single emoji would put all the rest on the slow two-byte path. */
function encode(operations: readonly Operation[], body: Buffer): Buffer {
  let length = 0;
  let target: string | undefined;
  let index = '';
  for (const operation of operations) {
    if (operation.target !== target) index = toJson(operation.target);
    target = operation.target;
    length += body.write(actionLine(operation, index) + operation.source, length);
  }
  return body.subarray(0, length);
}

/** A character takes at most 3 bytes, or 6 as a JSON escape. */
function mostBytes(operations: readonly Operation[]): number {
  let bytes = 0;
  for (const { source, target, id = '', extras } of operations) {
    bytes += 3 * (source.length + extras.length) + 6 * (target.length + id.length) + ACTION_LINE_BYTES;
  }
  return bytes;
}

/** An operation that is over the limit by itself goes alone. */
function cut(operations: readonly Operation[]): (readonly Operation[])[] {
  if (mostBytes(operations) <= MAX_REQUEST_BYTES) return operations.length === 0 ? [] : [operations];
  const chunks: Operation[][] = [];
  let room = 0;
  for (const operation of operations) {
    const size =
      Buffer.byteLength(actionLine(operation, toJson(operation.target))) + Buffer.byteLength(operation.source);
    if (size > room) {
      chunks.push([]);
      room = MAX_REQUEST_BYTES;
    }
    chunks.at(-1)?.push(operation);
    room -= size;
  }
  return chunks;
}
