import type { Codec } from '../../plugin/codec.ts';
import type { ReceiveRun } from '../../plugin/input.ts';
import { logEventsOf, readLogBatch } from '../shared/log-events.ts';
import { batcher, Undecodable, unzip } from '../shared/pushed.ts';

/** `data` is the base64 of a gzipped batch. */
export async function queueDelivery(data: string, codec: Codec, run: ReceiveRun): Promise<void> {
  const batch = batcher(run);
  try {
    const logs = readLogBatch(unzip(Buffer.from(data, 'base64')));
    if (logs === undefined) throw new Undecodable('is not a batch of log events');
    await batch.add(logEventsOf(logs, codec, run), 0);
  } catch (error) {
    if (!(error instanceof Undecodable)) throw error;
    await deadLetterDelivery(data, error, run);
  }
  await batch.flush();
}

export function deadLetterDelivery(data: string, { message }: Undecodable, run: ReceiveRun): Promise<void> {
  return run.deadLetter({
    identity: run.identify('delivery', data),
    code: 'undecodable_delivery',
    reason: `A delivery from CloudWatch Logs ${message}. Look at the codec, and at what else invokes the function.`,
    data: { version: 1, data },
  });
}
