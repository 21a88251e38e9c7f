import { setTimeout as sleep } from 'node:timers/promises';
import type { HttpClient } from '../../http/index.ts';
import { describeReply, HttpFailure, type HttpReply, isSuccess, retryAfterMillis } from '../../http/message.ts';
import type { Outcome, OutputRun } from '../../plugin/output.ts';
import { jittered } from '../../system/jitter.ts';
import type { Options } from './options.ts';
import type { Item, Requests } from './requests.ts';

const ATTEMPTS = 3;
const FIRST_PAUSE_MILLIS = 200;
/** Sleeping is billed, so a longer wait is left to the queue. */
const LONGEST_PAUSE_MILLIS = 5000;
const LONGEST_HOLD_MILLIS = 15 * 60_000;
const DELIVERED: Outcome = { status: 'delivered' };

/** Sends the items of one request, and gives an outcome for each. */
export type Send = (items: readonly Item[], run: OutputRun) => Promise<Outcome[]>;

export function createSender(requests: Requests, client: HttpClient, options: Options, isOrdered: () => boolean): Send {
  /** By origin, until when `Retry-After` has asked for quiet. It holds for every request of this instance. */
  const holds = new Map<string, number>();

  function outcomeOf(reply: HttpReply | HttpFailure, { signal }: OutputRun): Outcome {
    if (reply instanceof HttpFailure) {
      const isRetried = reply.passing && (options.retry_failed || signal.aborted);
      const { message: reason } = reply;
      return isRetried ? { status: 'retry', reason } : { status: 'dead-letter', code: 'request_failed', reason };
    }
    if (isSuccess(reply)) return DELIVERED;
    if (options.ignorable_codes.includes(reply.status)) return { status: 'dropped' };
    const reason = describeReply(reply);
    if (options.retry_failed && options.retryable_codes.includes(reply.status)) return { status: 'retry', reason };
    return { status: 'dead-letter', code: `http_${reply.status}`, reason };
  }

  function hold(origin: string, reply: HttpReply): void {
    const now = Date.now();
    for (const [other, until] of holds) if (until <= now) holds.delete(other);
    const millis = Math.min(retryAfterMillis(reply), LONGEST_HOLD_MILLIS);
    if (millis > 0) holds.set(origin, Math.max(now + millis, holds.get(origin) ?? 0));
  }

  async function inHalves(items: readonly Item[], run: OutputRun): Promise<Outcome[]> {
    const middle = items.length >> 1;
    const first = await send(items.slice(0, middle), run);
    const waiting = isOrdered() ? first.find(({ status }) => status === 'retry') : undefined;
    const rest = items.slice(middle);
    return [...first, ...(waiting ? rest.map(() => waiting) : await send(rest, run))];
  }

  const send: Send = async (items, run) => {
    const request = requests.requestFor(items);
    const { origin } = new URL(request.url);
    let outcome: Outcome = { status: 'retry', reason: 'the service has asked, with Retry-After, for a pause' };
    for (let attempt = 0; attempt < ATTEMPTS && outcome.status === 'retry'; attempt++) {
      const backOff = attempt === 0 ? 0 : jittered(FIRST_PAUSE_MILLIS * 4 ** (attempt - 1));
      const pause = Math.max(backOff, (holds.get(origin) ?? 0) - Date.now());
      if (pause > LONGEST_PAUSE_MILLIS) break;
      if (pause > 0 && (await sleep(pause, false, { signal: run.signal }).catch(() => true))) break;
      const reply = await client.send(request, () => requests.requestFor(items), run.signal);
      outcome = outcomeOf(reply, run);
      // The client has tried again already, and another time-out would take as long.
      if (reply instanceof HttpFailure) break;
      if (reply.status === 413 && items.length > 1) return inHalves(items, run);
      if (reply.status === 429) run.overloaded?.();
      if (outcome.status === 'retry') hold(origin, reply);
    }
    return items.map(() => outcome);
  };
  return send;
}
