import { onTestFinished } from 'vitest';
import type { Event } from '../../lib/event/event.ts';
import { decodeRecord, encodeRecord } from '../../lib/runtime/message/record.ts';
import { type PollRequest, runPoll } from '../../lib/runtime/poll/index.ts';
import { readSettings } from '../../lib/settings/settings.ts';
import { openLocalStores } from '../../lib/stores/local/index.ts';
import type { Stores } from '../../lib/stores/stores.ts';
import { folderWith } from './folder.ts';
import { load, requestFor, type TestOptions } from './pipeline.ts';

export interface PollOptions extends Partial<Omit<PollRequest, 'input' | 'settings'>> {
  /** Which input, by position. */
  input?: number;
  /** Stops after this many sends, as a deadline would. */
  pages?: number;
  /** Runs after each send, before its place is saved. */
  afterSend?: (events: readonly Event[]) => unknown;
  settings?: Record<string, string>;
}

/** Loads the inside of an input section, to be polled over local stores with the events kept in `sent`. */
export async function pollerFor(inputs: string, { stores, ...options }: TestOptions & { stores?: Stores } = {}) {
  const { log } = requestFor('').request;
  const loaded = await load(`input {\n${inputs}\n}`, options);
  onTestFinished(() => loaded.pipeline.close());
  const data = folderWith();
  const own = stores ?? openLocalStores(data);
  const sent: Event[] = [];
  const runtimeLogs: string[] = [];
  const keep = (message: string) => void runtimeLogs.push(message);
  const runtimeLog = { ...log, info: keep, warn: keep, child: () => runtimeLog };

  async function poll({ input = 0, pages = Infinity, afterSend, settings, ...rest }: PollOptions = {}) {
    const events: Event[] = [];
    let sends = 0;
    const entries = Object.entries({ 'path.data': data, ...settings });
    const result = await runPoll({
      pipeline: { id: loaded.pipeline.id, ordered: false },
      input: loaded.pipeline.inputs[input],
      inputs: loaded.pipeline.inputs,
      trigger: 'schedule',
      stores: own,
      settings: readSettings(entries.map(([name, value]) => ({ name, value, from: 'test' }))),
      async send(read) {
        // As `process` gets them.
        const page = read.map((event) => decodeRecord(encodeRecord(event).line));
        for (const event of page) for (const list of [events, sent]) list.push(event);
        sends++;
        await afterSend?.(page);
      },
      // Ends a poll that would never end by itself.
      signal: AbortSignal.timeout(120_000),
      stopRequested: () => sends >= pages,
      log: runtimeLog,
      meter: loaded.meter,
      ...rest,
    });
    return { ...result, events };
  }

  /** Polls until the run is finished. */
  async function drain(given: PollOptions = {}) {
    const events: Event[] = [];
    for (let polls = 1; polls <= 500; polls++) {
      const result = await poll({ trigger: polls === 1 ? 'schedule' : 'resume', ...given });
      events.push(...result.events);
      if (result.outcome === 'finished') return { events, polls };
    }
    throw new Error('The input made no progress.');
  }

  return { ...loaded, stores: own, data, sent, runtimeLogs, poll, drain };
}
