import { readPath, removePath, writePath } from './access.ts';
import { type Field, FieldError } from './field.ts';
import { lazyCopy } from './lazy-copy.ts';
import { Timestamp } from './timestamp.ts';
import { describeType, type Fields, isFields, type Value } from './value.ts';

/** The Elasticsearch data that an event was read from. Outputs use it to refuse a write that would loop. */
export interface Provenance {
  readonly clusterUuid: string;
  /** Index, alias and data stream patterns, as the input names them. */
  readonly indices: readonly string[];
}

/**
 * Why an event may be in its target already: an attempt failed, a cursor was rewound to fill gaps, or `replay` writes it.
 * The first two are stored in messages.
 */
export type Resent = 'retry' | 'gaps' | 'replay';

/** How an event reached the filters. The runtime extends it, and events made by `derive` share their parent's. */
export interface Origin {
  readonly provenance?: Provenance;
  readonly resent?: Resent;
  /** The identities that the event which was read had in the cursor's earlier generations. */
  readonly earlier?: readonly string[];
}

export class Event {
  /** The identity: the same on every attempt, and different for every other event. */
  readonly id: string;
  /** Everything but `@metadata`: what an output writes. Only declared, so that `DeferredEvent` can make it a getter. */
  declare readonly fields: Fields;
  metadata: Fields;
  origin: Origin | undefined = undefined;
  /** A lone one is kept without a list, which each grok of a long row would have to make. */
  #failureTags: string | string[] | undefined = undefined;

  /** Takes the objects as they are. For data from outside, use `Event.from`. */
  constructor(id: string, fields: Fields, metadata: Fields = {}) {
    this.id = id;
    this.fields = fields;
    this.metadata = metadata;
  }

  /**
   * Makes `data` an event's own fields, and gives the reserved ones their shape. A reserved field that cannot
   * take its shape is kept under the same name with a leading underscore.
   *
   * `sourceTime` serves where the data has no usable time. Unlike the clock's, it gives a retry the same daily index.
   */
  static from(id: string, data: Fields, sourceTime?: Timestamp): Event {
    const event = new Event(id, data);
    const { '@metadata': metadata, '@timestamp': time, tags } = data;
    if (metadata !== undefined) {
      delete data['@metadata'];
      if (isFields(metadata)) event.metadata = metadata;
      else data['_@metadata'] = metadata;
    }
    if (tags !== undefined && !areTags(tags)) {
      data._tags = [tags];
      data.tags = ['_tagsparsefailure'];
    }
    const timestamp = typeof time === 'string' ? Timestamp.parse(time) : time;
    if (timestamp instanceof Timestamp) {
      data['@timestamp'] = timestamp;
    } else {
      data['@timestamp'] = sourceTime ?? Timestamp.now();
      if (time !== undefined && time !== null) {
        data['_@timestamp'] = time;
        event.tagOnce('_timestampparsefailure');
      }
    }
    if (data['@version'] === undefined) data['@version'] = '1';
    return event;
  }

  get timestamp(): Timestamp | undefined {
    const value = this.fields['@timestamp'];
    return value instanceof Timestamp ? value : undefined;
  }

  /** The value itself, not a copy. Undefined means missing; null is a value. */
  get(field: Field): Value | undefined {
    return readPath(field.inMetadata ? this.metadata : this.fields, field.keys);
  }

  has(field: Field): boolean {
    return this.get(field) !== undefined;
  }

  /** Keeps the value itself, so `cloneValue` one that is held elsewhere. Throws `FieldError`. */
  set(field: Field, value: Value): void {
    if (!field.inMetadata) {
      checkReserved(field, value, this.fields);
      writePath(this.fields, field, value);
    } else if (field.keys.length > 0) {
      writePath(this.metadata, field, value);
    } else if (isFields(value)) {
      this.metadata = value;
    } else {
      throw new FieldError(`cannot write @metadata: it must be an object, not ${describeType(value)}`);
    }
  }

  /** Returns what was there. */
  remove(field: Field): Value | undefined {
    if (field.keys.length > 0) return removePath(field.inMetadata ? this.metadata : this.fields, field.keys);
    const { metadata } = this;
    this.metadata = {};
    return metadata;
  }

  /** As `remove`, without the cost of copying a large value that `derive` has left unread. */
  discard(field: Field): void {
    const { keys } = field;
    const holder = readPath(field.inMetadata ? this.metadata : this.fields, keys, keys.length - 1);
    if (keys.length > 0 && isFields(holder)) delete holder[keys[keys.length - 1] as string];
    else this.remove(field);
  }

  /** Adds a failure tag unless it is there already. `status` counts it for the filter that gives it. */
  tag(name: string): void {
    this.tagOnce(name);
    this.#failureTags = this.#failureTags === undefined ? name : [this.#failureTags, name].flat();
  }

  /** The failure tags that it was given since the last call. */
  takeFailureTags(): string | readonly string[] | undefined {
    const tags = this.#failureTags;
    if (tags !== undefined) this.#failureTags = undefined;
    return tags;
  }

  /** As `tag`, for one that is no filter's failure. */
  tagOnce(name: string): void {
    const tags = this.#tagList();
    // Each grok of a long row adds the same tag, and `includes` is slow to find even the last one.
    if (tags[tags.length - 1] !== name && !tags.includes(name)) tags.push(name);
  }

  /** Adds a tag even if it is there already, as `add_tag` does. */
  appendTag(name: string): void {
    this.#tagList().push(name);
  }

  removeTag(name: string): void {
    if (this.fields.tags !== undefined && this.fields.tags !== null) {
      this.fields.tags = this.#tagList().filter((tag) => tag !== name);
    }
  }

  /** A deep copy with an identity of its own. `label` must be the same on every attempt, and unique among siblings. */
  derive(label: string): Event {
    const child = new Event(`${this.id}/${label}`, lazyCopy(this.fields), lazyCopy(this.metadata));
    child.origin = this.origin;
    return child;
  }

  #tagList(): Value[] {
    const { tags } = this.fields;
    if (Array.isArray(tags)) return tags;
    const list = tags === undefined || tags === null ? [] : [tags];
    this.fields.tags = list;
    return list;
  }
}

function areTags(value: Value): boolean {
  if (Array.isArray(value)) return value.every((tag) => typeof tag === 'string');
  return value === null || typeof value === 'string';
}

function checkReserved({ keys, text }: Field, value: Value, fields: Fields): void {
  if (keys[0] === '@timestamp') {
    if (keys.length === 1 && value instanceof Timestamp) return;
    throw new FieldError(`cannot write ${describeType(value)} to ${text}: only a timestamp fits, as date writes it`);
  }
  if (keys[0] === 'tags') {
    const isItem = keys.length === 2 && typeof value === 'string' && Array.isArray(fields.tags);
    if (isItem || (keys.length === 1 && areTags(value))) return;
    throw new FieldError(`cannot write ${describeType(value)} to ${text}: tags is a string or a list of strings`);
  }
}
