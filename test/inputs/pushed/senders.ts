// What producers and AWS send to the pushed inputs.

import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { defineReadingCodec } from '../../../lib/plugin/codec.ts';

const varint = (n: number): number[] => (n < 128 ? [n] : [(n % 128) + 128, ...varint(Math.floor(n / 128))]);
const sized = (field: number, bytes: Buffer) =>
  Buffer.concat([Buffer.from([field * 8 + 2, ...varint(bytes.length)]), bytes]);

export function sealed(message: Buffer) {
  return Buffer.concat([Buffer.from('f3899ac2', 'hex'), message, createHash('md5').update(message).digest()]);
}

/** As the producer library packs records, with the partition keys `k0`, `k1` and so on. */
export function aggregate(...records: (string | Buffer)[]) {
  const keys = records.map((_, i) => sized(1, Buffer.from(`k${i}`)));
  const packed = records.map((it, i) =>
    sized(3, Buffer.concat([Buffer.from([8, ...varint(i)]), sized(3, Buffer.from(it))])),
  );
  return sealed(Buffer.concat([...keys, sized(2, Buffer.from('12')), ...packed]));
}

export function logBatch(messages: Record<string, string>, messageType = 'DATA_MESSAGE') {
  const logEvents = Object.entries(messages).map(([id, message]) => ({ id, timestamp: 1709647629123, message }));
  return gzipSync(
    JSON.stringify({ messageType, owner: '111122223333', logGroup: '/app', logStream: 'one', logEvents }),
  );
}

export const delivery = (bytes: Buffer) => ({ awslogs: { data: bytes.toString('base64') } });

export function streamBatch(...records: (string | Buffer)[]) {
  return {
    Records: records.map((data, i) => ({
      eventID: `shardId-000000000000:${100 + i}`,
      eventSourceARN: 'arn:aws:kinesis:eu-west-1:111122223333:stream/orders',
      kinesis: {
        sequenceNumber: String(100 + i),
        partitionKey: 'p',
        approximateArrivalTimestamp: 1709647629.987,
        data: Buffer.from(data).toString('base64'),
      },
    })),
  };
}

/** A user's codec, which throws on the text `bad`. */
export const brittle = defineReadingCodec({
  name: 'brittle',
  options: {},
  create: () => ({
    decoder: () => ({
      push(bytes) {
        if (String(bytes) === 'bad') throw new Error('not that');
        return [{ message: String(bytes) }];
      },
      end: () => [],
    }),
  }),
});
