// The s3 input. listing.ts or queue.ts finds objects and makes them pending; worker.ts takes each to its end.

import { digest } from '../../event/identity.ts';
import { defineInput, type PollRun } from '../../plugin/input.ts';
import { optionRegex } from '../../plugin/regex.ts';
import { bucketDifferences, reachOf } from '../../s3/index.ts';
import { queueNameOf } from '../../sqs/options.ts';
import { openBucket } from '../../stores/aws/bucket/index.ts';
import { openSqsQueue } from '../../stores/aws/queue.ts';
import { command } from '../../text/command.ts';
import { checksOf } from './checks.ts';
import { disposerOf } from './dispose.ts';
import { followListing } from './listing.ts';
import { cronFor, grantsOf, options, review, unsupported } from './options.ts';
import { followQueue } from './queue.ts';
import { readRedriven } from './redrive.ts';
import type { Session } from './session.ts';
import { firstFloor } from './sincedb.ts';
import { cursor, listingAbove, parseState, type State, TRACKING_FIELD } from './state.ts';
import { Worker } from './worker.ts';

export default defineInput({
  name: 's3',
  summary: 'Reads the objects of an S3 bucket, found by listing it or from its notifications.',
  details:
    'Each event has the key in `[@metadata][s3][key]`. Gzip is recognised by its content. [S3](../s3.md) has the ' +
    'guarantees, the limits and examples.',
  example: 's3 { bucket => "shop-logs" prefix => "alb/" }',
  options,
  unsupported,
  cursor,
  framing: 'stream',
  differences: [
    ...bucketDifferences,
    {
      logstash: 'An object that is dated before the newest one read is skipped',
      here: 'It is read, within the [limits](s3.md#by-listing)',
    },
    { logstash: 'Objects are read in order of time', here: 'They are read in order of key, several at once' },
    {
      logstash: 'An event with no `@timestamp` gets the time of reading',
      here: "It gets the object's time, so that a retry picks the same daily index",
    },
    { logstash: 'With the `plain` codec, a line of an uncompressed object keeps its line end', here: 'It is dropped' },
    {
      logstash: 'A damaged object is logged and then counts as read, and an archived one is passed over',
      here: 'Each is a dead letter, and is not deleted',
    },
    { logstash: 'A missing `backup_to_bucket` is created', here: 'The poll fails until it exists' },
  ],
  // The same with and without a queue, so that going from one to the other changes no identity.
  distinguish: ({ bucket, prefix }) => (prefix === '' ? bucket : `${bucket}/${prefix}`),
  create(given, context) {
    const { prefix, codec, exclude_pattern: excluded, watch_for_new_files: watches } = given;
    const { access, localOnly, ...reach } = reachOf(given, context);
    review(given, context);
    if (given.queue !== undefined) queueNameOf({ queue: given.queue });
    // A codec that cannot read throws here, at load, and not on the first object.
    codec.decoder('stream');
    const { region, credentials } = access;
    const queue = given.queue === undefined ? undefined : openSqsQueue(given.queue, { region, credentials });
    const bucket = openBucket(given.bucket, access);
    const exclusion = excluded === undefined ? undefined : optionRegex(context, 'exclude_pattern', excluded);
    const backups = given.backup_to_bucket === bucket.name ? given.backup_add_prefix : undefined;
    const floor = firstFloor(given.sincedb_path, context);
    const source = `s3://${bucket.name}/${queue === undefined ? prefix : ''}`;
    const { log, ordered, codecSignature } = context;
    const reading = { bucket, codec, codecSignature, log, ordered, dispose: disposerOf(bucket, given) };
    const shape = { hasProperties: given.include_object_properties, usesEcs: context.ecs !== 'disabled' };
    let hasWarned = false;

    const wants = (key: string): boolean =>
      key.startsWith(prefix) && !key.endsWith('/') && !(backups && key.startsWith(backups)) && !exclusion?.test(key);

    function warnOnce(message: string): void {
      if (!hasWarned) log.warn(message);
      hasWarned = true;
    }

    async function read(session: Session): Promise<boolean> {
      const { state, worker, run } = session;
      if (!(await readRedriven(session))) return false;
      for (const object of [...state.pending]) if (!(await worker.finishAlone(object))) return false;
      if (queue !== undefined) return followQueue(session, queue);
      state.listing ??= listingAbove(floor);
      const isRationed = watches && run.dataPath === undefined;
      return followListing(session, state.listing, { prefix, warnOnce, isRationed, keepsObjects: !given.delete });
    }

    // Asking an empty queue costs next to nothing.
    const everyMillis = queue === undefined || context.given('interval') ? Math.max(given.interval, 0.1) * 1000 : 1000;
    return {
      mode: 'polled',
      takesRedrives: true,
      schedule: watches ? { cron: cronFor(given.interval), overlap: false, everyMillis } : undefined,
      signature: digest('s3', bucket.name, prefix),
      trackingField: queue === undefined ? TRACKING_FIELD : undefined,
      ...(queue === undefined && reading.dispose === undefined && { onlyReads: true }),
      endpoints: [reach.endpoint(bucket.name, prefix)],
      grants: reach.grants(grantsOf(given)),
      localOnly:
        localOnly ?? (given.backup_to_dir && 'A function has no disk for backup_to_dir. Use backup_to_bucket.'),
      checks: checksOf(bucket, prefix, wants, queue),
      async poll(run) {
        const state = stateFor(run, source, queue !== undefined);
        const worker = new Worker({ ...reading, ...shape, run, state });
        try {
          const isFinished = await read({ run, bucket, state, worker, wants });
          await worker.save();
          return isFinished ? 'finished' : 'unfinished';
        } catch (error) {
          // What was queued before the failure need not be read again. The first failure is the one to report.
          await Promise.allSettled([worker.save()]);
          throw error;
        }
      },
    };
  },
});

function stateFor(run: PollRun, source: string, hasQueue: boolean): State {
  const state = parseState(run.state);
  const was = state.source ?? source;
  const isSameBucket = was.split('/')[2] === source.split('/')[2];
  if (!isSameBucket || (was !== source && !hasQueue && state.listing !== undefined)) {
    throw new Error(
      `This input's cursor is for ${was}, so nothing was read from ${source}. ` +
        `To read all that is there, run ${command('cursor reset --fill-gaps')}.`,
    );
  }
  return hasQueue
    ? { ...state, source, listing: undefined, notified: state.notified ?? '' }
    : { ...state, source, notified: undefined };
}
