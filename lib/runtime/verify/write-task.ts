import type { Event } from '../../event/event.ts';
import type { LoadedOutput, Pipeline } from '../../pipeline/pipeline.ts';
import type { Output } from '../../plugin/output.ts';
import { createPipelineMeter } from '../../telemetry/meter.ts';
import { Outages } from '../process/outages.ts';
import { runSlice } from '../process/slice.ts';
import { issueTicket, type Message, ticketOf } from '../process/ticket.ts';
import type { TaskContext } from '../tasks/task.ts';
import type { Absent } from './absent.ts';
import { decodePart, eventAt } from './part.ts';

/** One event of a part that is to be written. */
export interface Wanted {
  readonly at: number;
  /** Which of its identities to write it under. */
  readonly identity: number;
  /** By their places in the pipeline. With none, all that can say what they hold. */
  readonly outputs?: readonly number[];
  /** Those of its documents that must not be written. */
  readonly withheld?: readonly Pick<Absent, 'output' | 'suffix'>[];
}

interface Written {
  /** How many of the wanted events are done with. */
  readonly done: number;
  readonly written: number;
  readonly deadLetters: number;
  /** Why the next could not be written for now. */
  readonly failure?: string;
}

/** Takes events through the filters and outputs as a queued message would go. The outputs leave out what they hold. */
export async function run({ key, wanted }: { key: string; wanted: Wanted[] }, context: TaskContext): Promise<Written> {
  const { settings, pipelineHost } = await context.open();
  const { id: pipelineId, ordered } = context.pipeline;
  if (await pipelineHost.isPaused?.()) throw new Error(`The pipeline ${pipelineId} is paused. Resume it first.`);
  const part = decodePart(await context.handover.get(key));
  const meter = createPipelineMeter();
  let [done, written] = [0, 0];
  let failure: string | undefined;
  const pipeline = confined(await pipelineHost.current(), wanted, () => written++);
  const message: Message = {
    envelope: { provenance: part.provenance, resent: 'replay' },
    original: (index) => eventAt(part, (wanted[index] as Wanted).at, wanted[index]?.identity),
  };
  const { stores, signal, log } = context;
  const slicing = { pipeline, pipelineId, ordered, objects: stores.objects, signal, log, meter };
  do {
    const end = Math.min(done + settings.get('pipeline.batch.size'), wanted.length);
    const events: Event[] = [];
    for (let index = done; index < end; index++) {
      if (!part.entries[wanted[index]?.at ?? -1]?.refused)
        events.push(issueTicket(message.original(index), message, index));
    }
    await runSlice(events, { ...slicing, outages: new Outages() }, ([retry]) => {
      failure ??= `${retry?.plugin}: ${retry?.reason}`;
    });
    if (failure === undefined) done = end;
  } while (done < wanted.length && failure === undefined && !context.shouldStop());
  return { done, written, deadLetters: meter.drain().counters.dead_letters ?? 0, failure };
}

/** The same pipeline, in which an event goes only to the outputs that it is wanted in. */
function confined(pipeline: Pipeline, wanted: readonly Wanted[], onWritten: () => void): Pipeline {
  const outputs = pipeline.outputs.map((loaded): LoadedOutput => {
    const write: Output['write'] = async (events, run) => {
      const outcomes = await loaded.output.write(events, run);
      for (const { status } of outcomes) if (status === 'delivered' || status === 'rerouted') onWritten();
      return outcomes;
    };
    return { ...loaded, output: { ...loaded.output, write } };
  });
  return {
    ...pipeline,
    outputs,
    route(events) {
      const { routes: all, undelivered } = pipeline.route(events);
      const routes = new Map<LoadedOutput, Event[]>();
      for (const [loaded, routed] of all) {
        const at = pipeline.outputs.indexOf(loaded);
        const kept = routed.filter((event) => isWantedIn(at, event, wanted[ticketOf(event).index] as Wanted));
        if (loaded.output.holds !== undefined && kept.length > 0) routes.set(outputs[at] as LoadedOutput, kept);
      }
      return { routes, undelivered };
    },
  };
}

function isWantedIn(output: number, { id }: Event, { outputs, withheld = [] }: Wanted): boolean {
  const suffix = id.replace(/^[^/]*/, '');
  // One that got no further than the filters stands for all that may come of it.
  const isWithheld = withheld.some((it) =>
    it.output === undefined ? `${suffix}/`.startsWith(`${it.suffix}/`) : it.output === output && it.suffix === suffix,
  );
  return !isWithheld && (outputs?.includes(output) ?? true);
}
