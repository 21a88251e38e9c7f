import { isDeepStrictEqual } from 'node:util';
import { Event } from '../../event/event.ts';
import { Timestamp } from '../../event/timestamp.ts';
import { cloneValue, type Fields } from '../../event/value.ts';
import type { OpenedObject } from '../../stores/aws/bucket/index.ts';

export interface EventOptions {
  readonly hasProperties: boolean;
  readonly usesEcs: boolean;
}

export interface EventMaker {
  /** What the object's `#Version: ` and `#Fields: ` lines have said so far. It is replaced, and never changed. */
  headers: Readonly<Record<string, string>>;
  /** Whether this is such a line, which is noted and is no event. */
  takeHeader(data: Fields): boolean;
  make(data: Fields, position: number): Event;
}

const HEADER = /^#(Version|Fields): (.*)/;
const NUMBER_SIGN = 35;

export function eventMaker(identity: string, object: OpenedObject, options: EventOptions): EventMaker {
  const properties = options.hasProperties ? propertiesOf(object) : undefined;
  const { key } = object;
  const time = Timestamp.fromMillis(object.modifiedAt);
  let hasHeaders = false;
  let headers: EventMaker['headers'] = {};
  const maker: EventMaker = {
    get headers() {
      return headers;
    },
    set headers(value) {
      headers = value;
      hasHeaders = Object.keys(value).length > 0;
    },
    takeHeader(data) {
      const { message } = data;
      if (typeof message !== 'string' || message.charCodeAt(0) !== NUMBER_SIGN || message.includes('\n')) return false;
      if (!isBareLine(data)) return false;
      const [, name, value = ''] = HEADER.exec(message) ?? [];
      if (name !== undefined) maker.headers = { ...headers, [name.toLowerCase()]: value.trim().slice(0, 4096) };
      return name !== undefined;
    },
    make(data, position) {
      // Identities are stored as document ids, so this must never change. The output hashes them.
      const event = Event.from(`${identity}.${position}.`, data, time);
      const s3: Fields = properties === undefined ? { key } : { ...(cloneValue(properties) as Fields), key };
      event.metadata.s3 = s3;
      if (hasHeaders && options.usesEcs) s3.cloudfront = { ...headers };
      else if (hasHeaders) for (const name in headers) data[`cloudfront_${name}`] = headers[name] as string;
      return event;
    },
  };
  return maker;
}

/** A line holds nothing but its text, and perhaps a codec's tag. A record that a codec has parsed holds more. */
function isBareLine({ message, event, tags: _, ...others }: Fields): boolean {
  return Object.keys(others).length === 0 && (event === undefined || isDeepStrictEqual(event, { original: message }));
}

/** Under the names that the Ruby client gives them. A resumed read gets the same as the first. */
function propertiesOf({ headers, bytes, modifiedAt }: OpenedObject): Fields {
  const all = {
    accept_ranges: headers.AcceptRanges,
    last_modified: Timestamp.fromMillis(modifiedAt),
    content_length: bytes,
    etag: headers.ETag,
    version_id: headers.VersionId,
    cache_control: headers.CacheControl,
    content_disposition: headers.ContentDisposition,
    content_encoding: headers.ContentEncoding,
    content_language: headers.ContentLanguage,
    content_type: headers.ContentType,
    expiration: headers.Expiration,
    restore: headers.Restore,
    server_side_encryption: headers.ServerSideEncryption,
    ssekms_key_id: headers.SSEKMSKeyId,
    storage_class: headers.StorageClass,
    replication_status: headers.ReplicationStatus,
    metadata: { ...headers.Metadata },
  };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined)) as Fields;
}
