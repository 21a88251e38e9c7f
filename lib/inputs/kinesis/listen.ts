import type { Codec } from '../../plugin/codec.ts';
import type { ListenRun } from '../../plugin/input.ts';
import { openKinesisStream } from '../../stores/aws/kinesis.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { inRounds } from '../shared/rounds.ts';
import { requireVersion } from '../shared/version.ts';
import { queueRecords } from './records.ts';

/** A shard allows five reads a second, which all its consumers share. */
const PAGE_MILLIS = 250;
const ROUND_MILLIS = 1000;

export interface Listening {
  readonly name: string;
  /** The name, or the ARN if that was given. */
  readonly address: string;
  readonly region: string | undefined;
  readonly skipsOld: boolean;
  readonly codec: Codec;
  readonly log: Logger;
}

/** Reads the stream in a local run. It saves each shard's last sequence number, and with LATEST when it first ran. */
export async function listen(
  { name, address, region, skipsOld, codec, log }: Listening,
  run: ListenRun,
): Promise<void> {
  requireVersion(run.state, `The saved place in the stream ${name}`);
  const saved = run.state?.stream === address ? run.state : { since: skipsOld ? Date.now() : null, shards: {} };
  const state = {
    version: 1,
    stream: address,
    since: saved.since as number | null,
    shards: saved.shards as Record<string, string>,
  };
  const stream = await openKinesisStream(address, { region }, run.signal);
  const iterators = new Map<string, string>();
  const ended = new Set<string>();

  /** Whether the shard may have more at once. */
  async function readPage(shard: string): Promise<boolean> {
    const from = { after: state.shards[shard], since: state.since ?? undefined };
    const iterator = iterators.get(shard) ?? (await stream.iterator(shard, from));
    // After a failure, it starts again from the last record that was queued.
    iterators.delete(shard);
    const page = await stream.read(iterator);
    if (page === undefined) return true;
    const records = page.records.map((it) => ({ ...it, stream: name, shard, data: Buffer.from(it.data) }));
    await queueRecords(records, codec, run);
    const last = records.at(-1);
    if (last !== undefined) {
      state.shards[shard] = last.sequence;
      await run.save(state);
    }
    if (page.next === undefined) ended.add(shard);
    else iterators.set(shard, page.next);
    return page.next === undefined || !page.isCaughtUp;
  }

  async function round(): Promise<void> {
    for (let hasMore = true; hasMore && !run.shouldStop(); ) {
      const open = (await stream.shards()).filter(({ id }) => !ended.has(id));
      hasMore = false;
      for (const { id, parents } of open) {
        const mustWait = open.some((it) => parents.includes(it.id));
        if (!mustWait && !run.shouldStop() && (await readPage(id))) hasMore = true;
      }
      if (hasMore) await run.pause(PAGE_MILLIS);
    }
  }

  try {
    await run.save(state);
    await inRounds(run, ROUND_MILLIS, log, round);
  } finally {
    stream.close();
  }
}
