import type { Logger } from '../../telemetry/logger.ts';
import type { Options } from './options.ts';

/** Warnings that would otherwise be logged for every event. */
export interface Notices {
  /** Warns the first time that this topic comes up. */
  once(topic: string, message: string): void;
  /**
   * Counts one more event of which `what` is true. `type` is what `silence_errors_in_log` lists. The line shows it,
   * unless the event's dead letter has another `code`.
   */
  tally(what: string, type: string, example: string, code?: string): void;
  /** Logs one line for each thing that was tallied since the last call. */
  report(): void;
}

export function createNotices(log: Logger, options: Options): Notices {
  const silent = new Set([...options.silence_errors_in_log, ...(options.failure_type_logging_whitelist ?? [])]);
  const told = new Set<string>();
  const tallies = new Map<string, { count: number; example: string }>();
  return {
    once(topic, message) {
      if (!told.has(topic)) log.warn(message);
      told.add(topic);
    },
    tally(what, type, example, code = type) {
      if (silent.has(type)) return;
      const entry = tallies.get(`${what} (${code})`) ?? { count: 0, example };
      entry.count++;
      tallies.set(`${what} (${code})`, entry);
    },
    report() {
      for (const [what, { count, example }] of tallies) log.warn(`${count} event(s) ${what}. ${example}`);
      tallies.clear();
    },
  };
}
