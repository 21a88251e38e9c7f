import { describeCauses } from '../../elasticsearch/errors.ts';
import type { Value } from '../../event/value.ts';
import type { Outcome } from '../../plugin/output.ts';
import type { Accepted, Item, ReadAccepted } from './accepted.ts';
import type { Ids } from './ids.ts';
import type { Notices } from './notices.ts';
import { createsDocument, type Operation, quoted } from './operation.ts';
import type { Options } from './options.ts';

const DELIVERED: Outcome = { status: 'delivered' };
const DUPLICATE: Outcome = { status: 'duplicate' };
const CONFLICT: Outcome = { status: 'conflict' };
const DROPPED: Outcome = { status: 'dropped' };
const REFUSES_IDS = /_id must be unset/;
const NO_STREAM = /require_data_stream|requires a data stream/;
/** A 400 that is about the cluster, and not the event. */
const NO_ROOM_FOR_SHARDS = /this cluster currently has \[\d+\]\/\[\d+\] maximum \w* ?shards open/;

/**
 * Gives each operation its outcome from its item in a bulk reply. It leaves none on an operation that it has changed,
 * and that should go again at once.
 */
export type ReadItems = (
  operations: readonly Operation[],
  items: readonly Item[],
  signal: AbortSignal,
) => Promise<void>;

interface ItemParts {
  readonly options: Options;
  readonly ids: Ids;
  readonly readAccepted: ReadAccepted;
  readonly notices: Notices;
  /** Called when the rollover alias has gone since it was set up. */
  aliasLost(): void;
}

type Refused = Extract<Outcome, { status: 'dead-letter' }>;

export function noTemplate(target: string): Refused {
  const reason =
    `${target} is not a data stream, and no index template would make it one. Nothing was written and no index ` +
    'was created. Add a template that matches it and has "data_stream": {}, or set data_stream => false.';
  return { status: 'dead-letter', code: 'not_a_data_stream', reason };
}

export function readingItems({ options, notices, ids, readAccepted, aliasLost }: ItemParts): ReadItems {
  const permanent = new Set([400, 404, 413, ...options.dlq_custom_codes]);
  /** An event that fails at several tries of one write is logged once. */
  const retried = new WeakSet<Operation>();

  function judge(operation: Operation, { status, error }: Item): Outcome | undefined {
    const { action, target } = operation;
    // The document is gone, as was asked. This is also how the repeat of a delete is answered.
    if (status === 404 && action === 'delete' && error === undefined) return DELIVERED;
    if (status === 409 && operation.ownId && operation.id !== undefined) {
      if (!isAboutAnotherId(error, operation.id)) return DUPLICATE;
      if (operation.overwrites && action === 'create' && !isAboutStream(error)) {
        operation.action = 'index';
        return undefined;
      }
    }
    // With no id of ours, only a derived one can be there already.
    if (status === 409 && operation.isTrial) ids.stopSending(operation);
    const type = error?.type ?? `status_${status ?? 'missing'}`;
    const detail = describeCauses(error as Value);
    if (status === 400 && REFUSES_IDS.test(detail) && operation.id !== undefined && createsDocument(operation)) {
      ids.stopSending(operation);
      return undefined;
    }
    const reason = `Elasticsearch answered ${status ?? 'no status'} to ${action} in ${quoted(target)}: ${detail}`;
    if (options.drop_error_types.includes(type)) {
      notices.tally('dropped by drop_error_types', type, reason);
      return DROPPED;
    }
    if (status === 409 && action !== 'update') {
      notices.tally('not written, as the document is already there or newer', type, reason);
      return CONFLICT;
    }
    if (status === 404 && detail.includes('require_alias')) aliasLost();
    else if (typeof status === 'number' && permanent.has(status) && !NO_ROOM_FOR_SHARDS.test(detail)) {
      const letter: Refused = NO_STREAM.test(detail)
        ? noTemplate(target)
        : { status: 'dead-letter', code: type, reason };
      notices.tally('refused, and go to the dead letters', type, letter.reason, letter.code);
      return letter;
    }
    if (!retried.has(operation)) notices.tally('failed for now, and will be tried again', type, reason);
    retried.add(operation);
    return { status: 'retry', reason };
  }

  return (operations, items, signal) => {
    const accepted: Accepted[] = [];
    operations.forEach((operation, at) => {
      const item = items[at] ?? {};
      if (item.status === 201 || item.status === 200) accepted.push([operation, item]);
      else operation.outcome = judge(operation, item);
    });
    return readAccepted(accepted, signal);
  };
}

/** An ingest pipeline has replaced our id. The document under the new one may be that of an earlier event. */
function isAboutAnotherId(error: Item['error'], id: string): boolean {
  const reason = String(error?.reason);
  return reason.includes(']: version conflict') && !reason.includes(`[${id}]`);
}

function isAboutStream(error: Item['error']): boolean {
  return String(error?.index).startsWith('.ds-');
}
