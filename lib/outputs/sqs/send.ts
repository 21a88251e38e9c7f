import { setTimeout as sleep } from 'node:timers/promises';
import { documentId } from '../../event/identity.ts';
import type { Outcome } from '../../plugin/output.ts';
import type { SqsQueue } from '../../stores/aws/queue.ts';
import { jittered } from '../../system/jitter.ts';
import type { Entry } from './entry.ts';

const ATTEMPTS = 4;
/** The errors with which SQS refuses a message for what it is, and not for the state of the queue or the role. */
const ABOUT_THE_MESSAGE = /InvalidMessageContents|InvalidParameterValue|BatchRequestTooLong/;

export function cutRequests(entries: readonly Entry[], most: number, limit: number): Entry[][] {
  const requests: Entry[][] = [];
  let request: Entry[] = [];
  let room = 0;
  for (const entry of entries) {
    if (entry.bytes > room || request.length === most) {
      request = [];
      requests.push(request);
      room = limit;
    }
    request.push(entry);
    room -= entry.bytes;
  }
  return requests;
}

/** Fills in the outcomes that are final, and throws on a passing failure. */
export async function sendRequest(
  queue: Pick<SqsQueue, 'sendOnce'>,
  entries: readonly Entry[],
  outcomes: (Outcome | undefined)[],
  signal: AbortSignal,
): Promise<void> {
  try {
    await sendUntilTaken(queue, entries, outcomes, signal);
  } catch (error) {
    const { name, message: reason } = error as Error;
    if (!ABOUT_THE_MESSAGE.test(name)) throw error;
    // SQS refused the whole request, and did not say for which message.
    for (const entry of entries.filter(({ at }) => outcomes[at] === undefined)) {
      if (entries.length === 1) outcomes[entry.at] = { status: 'dead-letter', code: name, reason };
      else await sendRequest(queue, [entry], outcomes, signal);
    }
  }
}

/**
 * SQS may fail one entry of a request and accept the next. On a standard queue only the failed one goes again.
 *
 * On a FIFO queue, of `a b c` in one group, `b` may fail. Then `b` goes again, and `c` after it under a new
 * deduplication id, so that the group ends in order: `a c b c`.
 */
async function sendUntilTaken(
  queue: Pick<SqsQueue, 'sendOnce'>,
  entries: readonly Entry[],
  outcomes: (Outcome | undefined)[],
  signal: AbortSignal,
): Promise<void> {
  let pending = entries;
  for (let attempt = 1; ; attempt++) {
    const failures = await queue.sendOnce(pending, signal);
    const waiting = new Set<string | undefined>();
    let reason = '';
    pending = pending.flatMap((entry, index) => {
      const failure = failures[index];
      if (failure !== undefined && ABOUT_THE_MESSAGE.test(failure.code)) {
        outcomes[entry.at] = { status: 'dead-letter', ...failure };
      } else if (failure !== undefined) {
        waiting.add(entry.groupId);
        reason = `${failure.code}: ${failure.reason}`;
        return [entry];
      } else if (entry.groupId !== undefined && waiting.has(entry.groupId)) {
        return [{ ...entry, deduplicationId: documentId(entry.deduplicationId, 'again') }];
      } else {
        outcomes[entry.at] = { status: 'delivered' };
      }
      return [];
    });
    if (pending.length === 0) return;
    if (attempt === ATTEMPTS) throw new Error(`SQS did not take a message. ${reason}`);
    await sleep(jittered(50 * 2 ** attempt), undefined, { signal });
  }
}
