import { gzipSync } from 'node:zlib';
import type { Codec } from '../../plugin/codec.ts';
import type { ListenRun } from '../../plugin/input.ts';
import { searchLogGroup } from '../../stores/aws/log-events.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { logEventsOf } from '../shared/log-events.ts';
import { batcher, Undecodable } from '../shared/pushed.ts';
import { inRounds } from '../shared/rounds.ts';
import { requireVersion } from '../shared/version.ts';
import { deadLetterDelivery } from './delivery.ts';

/** A search goes by an event's own time, and an event can arrive late. So each goes back this far before the last. */
const LOOK_BACK_MINUTES = 5;

export interface Listening {
  readonly groups: readonly string[];
  readonly pattern: string;
  readonly region: string | undefined;
  /** How long before the first run to start. */
  readonly startMillis: number;
  readonly intervalMillis: number;
  readonly codec: Codec;
  readonly log: Logger;
}

/** Where a group's next search starts, and the ids of the events since then that are queued. */
type GroupPlace = { group: string; since: number; queued: string[] };

/** Searches the groups in a local run, which no subscription can reach. */
export async function listen(listening: Listening, run: ListenRun): Promise<void> {
  const { pattern, region, codec } = listening;
  requireVersion(run.state, 'The saved place in the log groups');
  const saved = (run.state?.groups ?? []) as GroupPlace[];
  const start = Math.max(0, Date.now() - listening.startMillis);
  const groups = listening.groups.map(
    (group) => saved.find((it) => it.group === group) ?? { group, since: start, queued: [] },
  );

  async function search(place: GroupPlace): Promise<void> {
    const { group } = place;
    const since = Math.max(place.since, Date.now() - LOOK_BACK_MINUTES * 60_000);
    const known = new Set(place.queued);
    const queued: string[] = [];
    for await (const page of searchLogGroup({ group, pattern, since: place.since }, { region }, run.signal)) {
      if (run.shouldStop()) return;
      const batch = batcher(run);
      for (const found of page) {
        if (found.timestamp >= since) queued.push(found.id);
        if (known.has(found.id)) continue;
        const logs = { logGroup: group, logStream: found.logStream, logEvents: [found] };
        await batch.add(logEventsOf(logs, codec, run), found.message.length).catch((error) => {
          if (!(error instanceof Undecodable)) throw error;
          const delivery = gzipSync(JSON.stringify({ messageType: 'DATA_MESSAGE', ...logs }));
          return deadLetterDelivery(delivery.toString('base64'), error, run);
        });
      }
      await batch.flush();
    }
    Object.assign(place, { since, queued });
    await run.save({ version: 1, groups });
  }

  await inRounds(run, listening.intervalMillis, listening.log, async () => {
    for (const place of groups) if (!run.shouldStop()) await search(place);
  });
}
