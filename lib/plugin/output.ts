import type { Event } from '../event/event.ts';
import type { Endpoint, PluginDeclaration, PluginInstance } from './index.ts';
import type { LinkedOutput } from './link.ts';
import type { OptionDeclarations } from './option.ts';
import type { RetryOrDeadLetter } from './undelivered.ts';

/** The target answered with success, but did not put the event where it was asked to. Another try would end the same. */
export const DIVERSIONS = ['failure_store', 'ingest_dropped', 'rerouted'] as const;
export type Diversion = (typeof DIVERSIONS)[number];

/** What became of one event at one output. */
export type Outcome =
  /** `duplicate`: our own earlier write. `conflict` and `dropped`: not written, by the user's own id or option. */
  { readonly status: 'delivered' | 'duplicate' | 'conflict' | 'dropped' | Diversion } | RetryOrDeadLetter;

export interface OutputRun {
  /** Fires shortly before the function's deadline. */
  readonly signal: AbortSignal;
  /** Call it when the service is too busy, as a 429 says. Fewer writes are then kept under way. */
  readonly overloaded?: () => void;
}

/** Whether an output's target has one event's document. */
export type Holding =
  /** `place` is where it is or would be, for people to read. An event that cannot be written has none. */
  | { readonly status: 'held'; readonly copies: number; readonly place?: string }
  /** `hasOtherWriter`: the target has documents that were not written this way, among which it could not be told. */
  | { readonly status: 'lacking'; readonly place?: string; readonly hasOtherWriter?: boolean }
  /** `doubles`: whether writing the event would make a second copy, if there is one. */
  | { readonly status: 'unknown'; readonly reason: string; readonly doubles: 'no' | 'maybe' | 'yes' };

export interface Output extends PluginInstance {
  /**
   * One outcome for each event, in order. A missing outcome or a throw means `retry`.
   * Other outputs see the same events, so leave them unchanged. Several writes may be under way at once.
   */
  write(events: readonly Event[], run: OutputRun): Promise<readonly Outcome[]>;
  /** It gains from events whose fields are still text. See `DeferredEvent`. */
  readonly takesDeferred?: boolean;
  /**
   * One answer for each filtered event, under any of its identities. It changes nothing. An output that has this also
   * does not write an event whose `origin.resent` is set, if that would make a second copy.
   */
  holds?(events: readonly Event[], run: Pick<OutputRun, 'signal'>): Promise<readonly Holding[]>;
  /** Called at load with what the pipeline's inputs read, so that it can refuse a loop through its context. */
  reviewSources?(sources: readonly Endpoint[]): void;
}

export interface OutputDeclaration<D extends OptionDeclarations = OptionDeclarations>
  extends PluginDeclaration<D, Output | LinkedOutput> {
  readonly kind: 'output';
}

export function defineOutput<const D extends OptionDeclarations>(
  declaration: PluginDeclaration<D, Output | LinkedOutput>,
): OutputDeclaration<D> {
  return { kind: 'output', ...declaration };
}
