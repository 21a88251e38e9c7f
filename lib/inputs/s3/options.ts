import type { Grant } from '../../plugin/aws.ts';
import type { PluginContext } from '../../plugin/index.ts';
import { type OptionsOf, type UnsupportedOption, withRole } from '../../plugin/option.ts';
import { types } from '../../plugin/option-types.ts';
import { bucketOptions, checkBucketName, resourceOf, unsupportedBucketOptions } from '../../s3/index.ts';
import { locateQueue } from '../../stores/aws/queue-address.ts';

const shaping = { type: types.string, role: 'address', shapesDeploy: true } as const;

export const options = {
  ...bucketOptions,
  prefix: { ...shaping, default: '', meaning: 'Only keys that begin with this are read.' },
  queue: {
    ...shaping,
    meaning:
      "The name, URL or ARN of an SQS queue that gets the bucket's notifications. The bucket is then not listed.",
  },
  interval: {
    type: types.number({ min: 0 }),
    default: 60,
    shapesDeploy: true,
    meaning:
      'Seconds between polls. Deployed, it is rounded down to what divides an hour or a day, and is at least 60.',
  },
  watch_for_new_files: {
    type: types.boolean,
    default: true,
    shapesDeploy: true,
    meaning: 'If false, it reads what is there and ends.',
  },
  delete: {
    type: types.boolean,
    default: false,
    shapesDeploy: true,
    meaning: 'Deletes an object once all its events are queued, and its backup is made.',
  },
  backup_to_bucket: { ...shaping, meaning: 'A bucket to copy each object to once it is read. It must exist.' },
  backup_add_prefix: { ...shaping, meaning: 'Goes before the key of that copy.' },
  backup_to_dir: {
    type: types.string,
    meaning:
      'A folder to copy each object to. With `delete`, a name that is taken gets a digest before it. Only for a local run.',
  },
  sincedb_path: { type: types.string, meaning: "Logstash's file. A new cursor starts after the time in it." },
  ...withRole('editable', {
    codec: { type: types.codec, default: 'plain', meaning: 'How an object becomes events. `plain` reads lines.' },
    exclude_pattern: { type: types.string, meaning: 'A regular expression. Keys that match it are not read.' },
    include_object_properties: {
      type: types.boolean,
      default: false,
      meaning: "Adds the object's properties, such as `last_modified` and `metadata`, to `[@metadata][s3]`.",
    },
  }),
} as const;

export type Options = OptionsOf<typeof options>;

export const unsupported: Readonly<Record<string, UnsupportedOption>> = {
  ...unsupportedBucketOptions,
  gzip_pattern: { handling: 'ignored', advice: 'Gzip is recognised by its content. Remove it.' },
  cutoff_second: {
    handling: 'ignored',
    advice: 'A new object need not wait, since a late one is found too. Remove it.',
  },
};

export function review(given: Options, context: PluginContext): void {
  const { bucket, prefix, backup_to_bucket: backup, backup_add_prefix: added = '' } = given;
  if (backup !== undefined) checkBucketName('backup_to_bucket', backup);
  if (backup === bucket && prefix.startsWith(added)) {
    const advice = 'Give a backup_add_prefix that the keys to be read do not begin with.';
    context.refuse('backup_to_bucket', 'the backups could not be told from the objects to be read', advice);
  }
  if (backup === undefined && added !== '')
    context.warn('backup_add_prefix', 'it has no effect without backup_to_bucket');
  if (bucket.endsWith('--x-s3')) {
    context.refuse('bucket', 'a directory bucket cannot be read, since it lists its keys in no order');
  }
  if (/^\/|\*/.test(prefix)) {
    context.warn('prefix', 'prefix is plain text that keys begin with, and few keys have a "*" or begin with "/"');
  }
}

export function grantsOf(given: Options): Grant[] {
  const { bucket, prefix, queue, backup_to_bucket: backup, backup_add_prefix: added = '' } = given;
  const objects = [resourceOf(bucket, prefix)];
  // Without leave to list, S3 answers "access denied" for an object that is gone.
  const listing = ['s3:ListBucket', ...(queue === undefined ? ['s3:ListBucketMultipartUploads'] : [])];
  const grants: Grant[] = [
    { actions: listing, resources: [resourceOf(bucket)] },
    { actions: ['s3:GetObject', 's3:GetObjectVersion'], resources: objects, keyActions: ['Decrypt'] },
  ];
  if (given.delete) grants.push({ actions: ['s3:DeleteObject'], resources: objects });
  if (backup !== undefined) {
    grants.push(
      { actions: ['s3:GetObjectTagging', 's3:GetObjectVersionTagging'], resources: objects },
      {
        actions: ['s3:PutObject', 's3:PutObjectTagging', 's3:AbortMultipartUpload'],
        resources: [resourceOf(backup, added + prefix)],
        keyActions: ['Decrypt', 'GenerateDataKey'],
      },
    );
  }
  if (queue !== undefined) {
    const { name, region, accountId } = locateQueue({ queue, region: given.region });
    grants.push({
      actions: ['sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:GetQueueUrl', 'sqs:GetQueueAttributes'],
      resources: [{ service: 'sqs', resource: name, region, accountId }],
      keyActions: ['Decrypt'],
    });
  }
  return grants;
}

/** The longest steady schedule that is no longer than the interval. */
export function cronFor(seconds: number): string {
  const step = (count: number, whole: number): number =>
    [30, 20, 15, 12, 10, 8, 6, 5, 4, 3, 2].find((it) => it <= count && whole % it === 0) ?? 1;
  if (seconds >= 86_400) return '0 0 * * * UTC';
  return seconds >= 3600 ? `0 */${step(seconds / 3600, 24)} * * * UTC` : `*/${step(seconds / 60, 60)} * * * * UTC`;
}
