// What CloudWatch Logs sends to a subscription, be that a function or a Kinesis stream.

import { Event } from '../../event/event.ts';
import { parseField } from '../../event/field.ts';
import { Timestamp } from '../../event/timestamp.ts';
import type { Codec } from '../../plugin/codec.ts';
import type { ReadRun } from '../../plugin/input.ts';
import { decodeMessage, Undecodable } from './pushed.ts';
import { fieldPutter } from './put.ts';

export interface LogEvent {
  readonly id: string;
  /** Epoch milliseconds. */
  readonly timestamp: number;
  readonly message: string;
}

export interface LogBatch {
  /** The account of the log group. */
  readonly owner?: string;
  readonly logGroup: string;
  readonly logStream: string;
  readonly logEvents: readonly LogEvent[];
}

const put = fieldPutter('_cloudwatch_logs_field_error');
const [TIME, GROUP, STREAM, ID, OWNER] = [
  '@timestamp',
  '[cloudwatch_logs][log_group]',
  '[cloudwatch_logs][log_stream]',
  '[cloudwatch_logs][event_id]',
  '[@metadata][cloudwatch_logs][owner]',
].map((text) => parseField(text));

function isLogEvent(it: Partial<LogEvent> | null): boolean {
  return typeof it?.id === 'string' && typeof it.message === 'string' && Math.abs(it.timestamp as number) < 1e15;
}

/** Undefined if the unzipped bytes are anything else. A control message, which only tests the way, has no events. */
export function readLogBatch(bytes: Buffer): LogBatch | undefined {
  if (!bytes.includes('"logEvents"')) return undefined;
  let batch: (Partial<LogBatch> & { messageType?: string }) | null;
  try {
    batch = JSON.parse(bytes.toString());
  } catch {
    return undefined;
  }
  const { messageType, owner, logGroup, logStream, logEvents } = batch ?? {};
  if (typeof logGroup !== 'string' || typeof logStream !== 'string' || !Array.isArray(logEvents)) return undefined;
  if (messageType === 'CONTROL_MESSAGE') return { logGroup, logStream, logEvents: [] };
  return messageType === 'DATA_MESSAGE' && logEvents.every(isLogEvent)
    ? { owner, logGroup, logStream, logEvents }
    : undefined;
}

/** Throws `Undecodable` if the codec failed on a log event, once it has given all the others. */
export function* logEventsOf(batch: LogBatch, codec: Codec, run: Pick<ReadRun, 'identify'>): Generator<Event> {
  const { owner, logGroup, logStream } = batch;
  let failure: Undecodable | undefined;
  for (const { id, timestamp, message } of batch.logEvents) {
    const time = Timestamp.fromMillis(timestamp);
    try {
      for (const [data, position] of decodeMessage(codec, Buffer.from(message))) {
        // CloudWatch can deliver a log event twice, in different batches, so only its own id identifies it.
        const event = Event.from(run.identify('log', logGroup, logStream, id, position), data);
        put(event, TIME, time);
        put(event, GROUP, logGroup);
        put(event, STREAM, logStream);
        put(event, ID, id);
        if (owner !== undefined) put(event, OWNER, owner);
        yield event;
      }
    } catch (error) {
      if (!(error instanceof Undecodable)) throw error;
      failure ??= new Undecodable(`holds the log event ${id}, which ${error.message}`);
    }
  }
  if (failure !== undefined) throw failure;
}
