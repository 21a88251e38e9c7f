import { accessEvent, times } from '../events.ts';
import { countCalls, startFunction } from '../lambda.ts';
import { type Section, sum } from '../measure.ts';
import { messagesFor, payloadsFor } from '../messages.ts';
import { packageDefault } from '../service.ts';
import { startSink } from '../sink.ts';

const INVOCATIONS = 1000;

/** The calls of the default pipeline's `process`: in its first invocation, and in the 1,000 that follow. */
export async function warmCalls() {
  await using sink = await startSink();
  const service = await packageDefault(sink.url, 'orders');
  const [first, ...rest] = payloadsFor(service.queue.arn, await messagesFor(times(INVOCATIONS + 1, accessEvent), 1), 1);
  await using instance = startFunction(await service.bundle('process'));
  const cold = countCalls(await sink.receive(instance, [first], 1));
  return { cold, warm: countCalls(await sink.receive(instance, rest, INVOCATIONS)) };
}

export async function warm(): Promise<Section> {
  const { 'POST /_bulk': bulks, PutItem: saves = 0, GetItem: reads = 0, ...others } = (await warmCalls()).warm;
  // Each save of the counters reads its item first.
  const needless = sum(Object.values(others)) + reads - saves;
  return {
    results: [
      {
        work: 'calls for secrets, configuration or version',
        measured: `${needless} in 1,000 warm`,
        target: { text: '0', met: needless === 0 && bulks === INVOCATIONS },
      },
    ],
  };
}
