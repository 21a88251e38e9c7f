import { setImmediate } from 'node:timers/promises';
import { Event } from '../../event/event.ts';
import type { FilterRun } from '../../plugin/filter.ts';
import type { PluginContext } from '../../plugin/index.ts';
import type { Bridge } from './bridge/index.ts';
import { NIL, type Reply } from './bridge/reply.ts';
import { malformed } from './bridge/request.ts';
import type { Interpreter, Program } from './interpreter.ts';
import type { Options } from './options.ts';
import { Breakdown, type Session } from './session.ts';

export interface LoadedProgram {
  readonly interpreter: Interpreter;
  readonly program: Program;
  readonly options: Options;
  readonly context: PluginContext;
}

/** What the code did with one event, besides changing it. */
interface Turn {
  readonly event: Event;
  isCancelled: boolean;
  raised: { readonly message: string; readonly description: string; readonly isMatched: boolean } | undefined;
  emitted: { readonly event: Event; readonly isCancelled: boolean }[] | undefined;
}

/**
 * One watchdog serves a run of events. No event begins after this long, so each has its whole time limit, and one that
 * is stopped has used all of it.
 */
const RUN_MILLIS = 100;

/** Runs the code once for each event. An event that breaks the VM is a dead letter, and the next gets a new VM. */
export async function runBatch(loaded: LoadedProgram, events: readonly Event[], run: FilterRun): Promise<Event[]> {
  const { interpreter, program, context } = loaded;
  const turns: Turn[] = [];
  let next = 0;
  const retryRest = (reason: string): void => {
    for (const event of events.slice(next)) run.retry(event, reason);
    next = events.length;
  };
  while (next < events.length) {
    let session: Session;
    try {
      session = interpreter.session();
    } catch (error) {
      retryRest(`Ruby could not be started again: ${(error as Error).message}`);
      break;
    }
    const before = turns.length;
    const breakdown = runSome(loaded, session, events, next, turns, run);
    next += turns.length - before;
    if (breakdown !== undefined && next < events.length) {
      run.deadLetter(events[next++] as Event, `The code of the ruby filter at ${placeOf(loaded)} ${breakdown.message}`);
    }
    interpreter.tidy(program);
    if (next === events.length) break;
    // Lets the deadline's signal fire, and other work go on.
    await setImmediate();
    if (run.signal.aborted) retryRest('The time ran out before the ruby filter came to this event');
  }
  const failed = turns.filter((turn) => turn.raised !== undefined);
  if (failed.length > 0) {
    context.meter.count('errors', failed.length);
    const fate = `go on tagged ${loaded.options.tag_on_exception}`;
    context.log.warn(`The code raised on ${failed.length} event(s), which ${fate}: ${failed[0]?.raised?.description}`);
  }
  return collect(loaded, turns, run);
}

const placeOf = ({ options, context }: LoadedProgram): string => context.placeOf(options.path ? 'path' : 'code');

/** Adds a turn for each event that the code finishes, from `first` on. */
function runSome(
  { interpreter, program }: LoadedProgram,
  session: Session,
  events: readonly Event[],
  first: number,
  turns: Turn[],
  run: FilterRun,
): Breakdown | undefined {
  const lastStart = performance.now() + RUN_MILLIS;
  let next = first;
  let turn: Turn | undefined;

  function nextEvent(bridge: Bridge): Reply {
    if (turn !== undefined) {
      turn.isCancelled = bridge.request.hasMore;
      turns.push(turn);
    }
    bridge.endTurn(interpreter.keepsEvents);
    session.beginTurn();
    const stops = next > first && (performance.now() > lastStart || interpreter.isNearlyFull);
    const event = stops ? undefined : events[next++];
    turn = event && { event, isCancelled: false, raised: undefined, emitted: undefined };
    return event === undefined ? NIL : `${bridge.add(event)}i`;
  }

  function answer(operation: string, bridge: Bridge): Reply | undefined {
    const { request } = bridge;
    if (operation === 'N') return nextEvent(bridge);
    if (operation === 'x') {
      const [type, message, isMatched] = [request.text(), request.text(), request.value() === true];
      const [source, line] = [request.value(), request.value()];
      const description = `${type}: ${message}${source === null ? '' : ` (line ${line} of ${source})`}`;
      (turn ?? malformed()).raised = { message, description, isMatched };
    } else if (operation === '+') {
      const current = turn ?? malformed();
      current.emitted ??= [];
      // A copy, since the code may pass on one event twice, or keep it.
      const event = bridge.eventAt(request.integer()).derive('');
      current.emitted.push({ event, isCancelled: request.value() === true });
    } else if (operation === 'm') {
      run.matched(bridge.eventAt(request.integer()));
    } else {
      return undefined;
    }
    return NIL;
  }

  try {
    const { millis, log } = program;
    interpreter.perform(session, {
      order: interpreter.numberOf(program),
      millis,
      graceMillis: RUN_MILLIS,
      log,
      answer,
    });
    return undefined;
  } catch (error) {
    if (!(error instanceof Breakdown)) throw error;
    // Between two events it is neither's doing, unless none has got through.
    return turn === undefined && next > first ? undefined : error;
  }
}

function collect({ options, context }: LoadedProgram, turns: readonly Turn[], run: FilterRun): Event[] {
  const kept: Event[] = [];
  for (const { event, isCancelled, raised, emitted } of turns) {
    if (!isCancelled) {
      if (raised === undefined || raised.isMatched) run.matched(event);
      if (raised !== undefined) {
        if (options.tag_with_exception_message) event.tagOnce(`${options.tag_on_exception}: ${raised.message}`);
        event.tag(options.tag_on_exception);
        context.explain?.(event, { message: raised.description });
      }
      kept.push(event);
    }
    if (emitted === undefined) continue;
    for (const [position, made] of emitted.entries()) {
      if (made.isCancelled) continue;
      const child = new Event(`${event.id}/${context.name}:${position}`, made.event.fields, made.event.metadata);
      child.origin = event.origin;
      kept.push(child);
    }
  }
  return kept;
}
