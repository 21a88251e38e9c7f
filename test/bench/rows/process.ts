import assert from 'node:assert/strict';
import { APACHE_FILTERS, APACHE_LINE, apacheFields } from '../apache.ts';
import { accessEvent, inSequence, timeOf, times } from '../events.ts';
import { startFunction } from '../lambda.ts';
import { compared, interleave, type Section, sum } from '../measure.ts';
import { barePayloadsFor, messagesFor, payloadsFor } from '../messages.ts';
import { packageBaseline, packageService, pipelineTo } from '../service.ts';
import { startSink } from '../sink.ts';

/** Enough for each round to have its share of full garbage collections, which a median would otherwise leave out. */
const EVENTS = 30_000;
const STREAM = { type: 'logs', dataset: 'generic', namespace: 'default' };

/** What the Apache filters make of line `n`, worked out without them. */
export function parsedLine(message: string, n: number): object {
  const time = new Date(timeOf(n) - (timeOf(n) % 1000)).toISOString();
  return { '@timestamp': time, ...JSON.parse(JSON.stringify(apacheFields(APACHE_LINE.exec(message)))) };
}

/** Microseconds of CPU for each event: the function's, then the bare loop's. */
async function measure(apache: boolean): Promise<number[]> {
  await using sink = await startSink();
  const service = await packageService(pipelineTo(sink.url, apache ? APACHE_FILTERS : ''));
  const events = times(EVENTS, accessEvent);
  const bodies = await messagesFor(events);
  const [payloads, barePayloads] = [payloadsFor(service.queue.arn, bodies), barePayloadsFor(bodies)];
  await using packaged = startFunction(await service.bundle('process'));
  await using bare = startFunction(await packageBaseline('process', { MATCH: String(apache) }));
  const millis = await interleave(
    { warmUp: 2, rounds: 15 },
    async () => (await sink.receive(packaged, payloads, EVENTS)).cpu,
    async () => {
      const { cpu, results } = await bare.invoke(...barePayloads);
      assert.equal(sum(results.map((it) => (apache ? it.matches : it.events))), EVENTS);
      return cpu;
    },
  );
  inSequence(sink.documents()).forEach((document, n) => {
    assert.deepEqual(document, { ...events[n], ...(apache && parsedLine(events[n].message, n)), data_stream: STREAM });
  });
  return millis.map((it) => (it * 1000) / EVENTS);
}

export async function plainProcess(): Promise<Section> {
  return { results: [compared('process, no filters', await measure(false), 'µs', { atMost: 1.5 })] };
}

export async function apacheProcess(): Promise<Section> {
  return { results: [compared('process, grok + date + mutate', await measure(true), 'µs', { atMost: 2.5 })] };
}
