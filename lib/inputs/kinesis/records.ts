import { Event } from '../../event/event.ts';
import { Timestamp } from '../../event/timestamp.ts';
import type { Fields } from '../../event/value.ts';
import type { Codec } from '../../plugin/codec.ts';
import type { ReceiveRun } from '../../plugin/input.ts';
import { logEventsOf, readLogBatch } from '../shared/log-events.ts';
import { batcher, decodeMessage, isGzip, Undecodable, unzip } from '../shared/pushed.ts';
import { requireVersion } from '../shared/version.ts';
import { unpack } from './aggregate.ts';

/** Its members are stored in dead letters. */
export interface ShardRecord {
  readonly stream: string;
  readonly shard: string;
  readonly sequence: string;
  /** Its place in an aggregate. */
  readonly part?: number;
  readonly partitionKey: string;
  /** Epoch milliseconds. */
  readonly arrivedAt: number;
  readonly data: Buffer;
}

export function recordInLetter(letter: Fields): ShardRecord {
  requireVersion(letter, 'The dead letter of a Kinesis record');
  const { version: _, ...record } = letter;
  return { ...(record as unknown as ShardRecord), data: Buffer.from(letter.data as string, 'base64') };
}

/** Resolves once each record is queued, or is a dead letter. */
export async function queueRecords(records: Iterable<ShardRecord>, codec: Codec, run: ReceiveRun): Promise<void> {
  const batch = batcher(run);
  const identify = ({ stream, shard, sequence, part }: ShardRecord, ...rest: string[]): string =>
    run.identify(stream, shard, sequence, String(part ?? ''), ...rest);

  function* eventsOf(record: ShardRecord, bytes: Buffer): Generator<Event> {
    for (const [data, position] of decodeMessage(codec, bytes)) {
      yield Event.from(identify(record, position), data, Timestamp.fromMillis(record.arrivedAt));
    }
  }

  async function take(record: ShardRecord): Promise<void> {
    try {
      const parts = record.part === undefined ? unpack(record.data) : undefined;
      if (parts !== undefined) {
        for (const [part, packed] of parts.entries()) await take({ ...record, ...packed, part });
        return;
      }
      const isZipped = isGzip(record.data);
      const bytes = isZipped ? unzip(record.data) : record.data;
      const logs = isZipped ? readLogBatch(bytes) : undefined;
      await batch.add(described(logs ? logEventsOf(logs, codec, run) : eventsOf(record, bytes), record), bytes.length);
    } catch (error) {
      if (!(error instanceof Undecodable)) throw error;
      await run.deadLetter({
        identity: identify(record),
        code: 'undecodable_record',
        reason: `The record ${record.sequence} of ${record.stream}, ${record.shard}, ${error.message}. Look at its producer.`,
        data: { version: 1, ...record, data: record.data.toString('base64') },
      });
    }
  }

  for (const record of records) await take(record);
  await batch.flush();
}

function* described(events: Iterable<Event>, { arrivedAt, partitionKey, sequence }: ShardRecord): Generator<Event> {
  for (const event of events) {
    event.metadata.approximate_arrival_timestamp = arrivedAt;
    event.metadata.partition_key = partitionKey;
    event.metadata.sequence_number = sequence;
    yield event;
  }
}
