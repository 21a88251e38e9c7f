// Runs a pushed input: what it receives is decoded and queued, and from there on is like any other event.

import { digest } from '../../event/identity.ts';
import type { LoadedInput } from '../../pipeline/pipeline.ts';
import type { PushedInput, ReceiveRun } from '../../plugin/input.ts';
import type { PipelineMeter } from '../../telemetry/meter.ts';
import { inputLetters } from '../dead-letters/unread.ts';
import { createSender, type SenderOptions } from '../message/send.ts';
import { PAYLOAD_MEMBER } from './failed.ts';

/** What `dlq redrive` invokes a `receive` function with. No trigger sends a bare string. */
export const REDRIVE_PAYLOAD = 'stashless:redrive';

export interface ReceiveRequest extends SenderOptions {
  readonly meter: PipelineMeter;
  /** Ends the work at once. */
  readonly signal: AbortSignal;
  /** Asks the input to stop at its next safe point. */
  readonly stop: AbortSignal;
}

/** What a pushed input gets for one invocation, or for a whole local run. */
export function receiveRun({ name, type, decorate }: LoadedInput, request: ReceiveRequest): ReceiveRun {
  const { stores, pipeline, meter, signal, stop } = request;
  const send = createSender(request);
  const inputMeter = meter.plugin({ kind: 'input', type, name });
  // Identities are stored as document ids, so this must never change.
  const prefix = digest(stores.scope.service, stores.scope.stage, pipeline.id, name, 'pushed');
  return {
    signal,
    stop,
    shouldStop: () => stop.aborted,
    identify: (...parts) => digest(prefix, ...parts),
    deadLetter: inputLetters(name, request, signal).deadLetter,
    async send(events, provenance) {
      if (decorate !== undefined) for (const event of events) decorate(event);
      await send(events, provenance, signal);
      meter.count('read', events.length);
      meter.count('in', events.length);
      inputMeter.count('out', events.length);
    },
  };
}

/**
 * Has the input read the dead letters that were redriven to it. One on which it throws waits for the next call, and
 * holds up no other. The first such error is thrown at the end.
 */
export async function redriveInput(loaded: LoadedInput, request: ReceiveRequest): Promise<void> {
  const input = loaded.input as PushedInput;
  const { deadLetter, redriven } = inputLetters(loaded.name, request, request.signal);
  const run = { ...receiveRun(loaded, request), deadLetter };
  const errors: unknown[] = [];
  for await (const { data, done } of redriven()) {
    const payload = data[PAYLOAD_MEMBER];
    try {
      if (typeof payload === 'string') await input.receive(JSON.parse(payload), run);
      else if (input.redrive !== undefined) await input.redrive(data, run);
      else continue;
      await done();
    } catch (error) {
      errors.push(error);
      if (run.shouldStop()) break;
    }
  }
  if (errors.length > 0) throw errors[0];
}
