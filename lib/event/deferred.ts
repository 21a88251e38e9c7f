import { Event } from './event.ts';
import type { Fields } from './value.ts';

/** An event on its way from the queue to an output, whose fields are parsed only if something reads them. */
export class DeferredEvent extends Event {
  readonly #json: string;
  readonly #parse: () => Fields;
  #fields: Fields | undefined;

  /** `json` must have the values that writing the parsed fields would give. */
  constructor(id: string, json: string, parse: () => Fields, metadata: Fields) {
    super(id, {}, metadata);
    this.#json = json;
    this.#parse = parse;
  }

  static {
    Object.defineProperty(DeferredEvent.prototype, 'fields', {
      get(this: DeferredEvent): Fields {
        this.#fields ??= this.#parse();
        return this.#fields;
      },
      // Only the constructor of `Event` sets it.
      set() {},
    });
  }

  /** The event's fields as one line of JSON, unless they have been read, and so perhaps changed. */
  static jsonOf(event: Event): string | undefined {
    return #json in event && event.#fields === undefined ? event.#json : undefined;
  }
}
