// The plugin contract: all that a plugin's author reads. Nothing outside a plugin's own folders knows it by name.
// This file has what every kind shares; input.ts, filter.ts, output.ts and codec.ts add each kind's own part.

import type { Event } from '../event/event.ts';
import type { Field } from '../event/field.ts';
import type { Template } from '../event/sprintf.ts';
import type { Fields } from '../event/value.ts';
import type { Logger } from '../telemetry/logger.ts';
import type { Meter } from '../telemetry/meter.ts';
import type { Difference } from '../text/difference.ts';
import type { Grant, QueueAddress } from './aws.ts';
import type { Checks } from './check.ts';
import type { PipelineOutline, PluginDifference } from './difference.ts';
import type { Explanation } from './explanation.ts';
import type { OptionDeclarations, OptionEntry, OptionLine, OptionsOf, UnsupportedOption } from './option.ts';

export type EcsMode = 'disabled' | 'v1' | 'v8';

/** All there is to know about a plugin: validation, its option type and its reference page come from here. */
export interface PluginDeclaration<D extends OptionDeclarations, Instance> {
  readonly name: string;
  /** One line. */
  readonly summary: string;
  /** Markdown for the reference page, below the summary. */
  readonly details?: string;
  /** The plugin as a pipeline would write it. The reference shows it and a test loads it, so each built-in has one. */
  readonly example?: string;
  /**
   * It touches nothing but events and the files that its options name, so a version of a managed pipeline may add it
   * and change its options. Any other plugin must have been deployed, and changes only as its options' roles allow.
   */
  readonly selfContained?: true;
  /** A managed version may give it the address of a deployed output of the same name. */
  readonly sharesOutputAddress?: true;
  /** Its own options. The loader adds those that every plugin of its kind has. */
  readonly options: D;
  readonly unsupported?: Readonly<Record<string, UnsupportedOption>>;
  /** How it departs from Logstash. `check` and docs/compatibility.md come from these. */
  readonly differences?: readonly PluginDifference<NoInfer<OptionsOf<D>>>[];
  /**
   * A malformed field reference or date pattern in an entry of its lists and hashes, or in what `create` compiles, is
   * a warning at load. It throws when an event uses it, so the filter must catch that for each event.
   */
  readonly defersMalformedReferences?: true;
  /**
   * What sets this plugin apart from others of its type when it has no `id`. It becomes part of its name,
   * so choose what an ordinary edit of the pipeline leaves alone, and nothing secret. It gets `${…}` and paths as
   * written, so that the name is the same everywhere.
   */
  distinguish?(options: OptionsOf<D>): string;
  /** Checks the options and compiles them. It may read files but contacts no service, because `check` calls it too. */
  create(options: OptionsOf<D>, context: PluginContext): Instance | Promise<Instance>;
}

export interface PluginContext {
  /**
   * The `id`; or else the type, what `distinguish` gave, and a number if an earlier plugin of the same kind has
   * that name too, as in `elasticsearch:orders-2`. Cursors, identities and dead letters are stored under it.
   */
  readonly name: string;
  /** Whether the name needed that number, so that moving plugins about would swap their names. */
  readonly nameIsPositional: boolean;
  readonly pipelineId: string;
  /** Whether events keep their order (`pipeline.ordered`). */
  readonly ordered: boolean;
  /** Resolved from the plugin, the pipeline and the settings. */
  readonly ecs: EcsMode;
  /** A digest of its `codec` and that codec's options. An event's position means nothing under another. */
  readonly codecSignature?: string;
  readonly log: Logger;
  readonly meter: Meter;
  /** Whether the pipeline wrote this option, a common one included. */
  given(option: string): boolean;
  /** Records an error and returns, so that all are reported at once. The pipeline will not run. */
  refuse(option: string | OptionLine | undefined, message: string, suggestion?: string): void;
  warn(option: string | OptionEntry | OptionLine | undefined, message: string, suggestion?: string): void;
  /** Warns of a declared difference that `create` has come upon. Unlike a difference's test, it speaks at every load. */
  differs(option: string | OptionEntry | OptionLine | undefined, difference: Difference, subject?: string): void;
  /** Where an option is written, as `file:line:column`, for a message about an event. */
  placeOf(option: string | OptionEntry): string;
  /** For what depends on the rest of the pipeline. */
  readonly outline: PipelineOutline;
  /** Remembers recent references, so it also suits names that differ by event. Throws `FieldError`. */
  field(text: string): Field;
  template(text: string): Template;
  /** As `types.path`, for an option that is only sometimes a path. Undefined if there is no such file. */
  findFile(written: string): string | undefined;
  /** A variable of the environment, and never of the secret store. */
  environment(name: string): string | undefined;
  /** Reads the secrets again, after a 401. True if any changed: a `Secret` then reveals its new value. */
  refreshSecrets(): Promise<boolean>;
  /** Set under central management, which may replace such a file while the plugin runs. */
  isManagedFile?(path: string): boolean;
  /** Set in a pushed version of a managed pipeline, for a limit that no option shows. Comments do not count. */
  deployedTextHas?(pattern: RegExp): boolean;
  /** Set only under `stashless trace`, which shows it beside the filter's step. */
  explain?(event: Event, explanation: Explanation): void;
  /** Set while a sample is saved as a test. Takes what a lookup was answered, as an entry of `lookups` would give it. */
  noteAnswer?(event: Event, answer: Fields): void;
  /** Where this is set, a filter asks it and contacts no service. */
  readonly answerLookup?: LookupAnswerer;
}

export interface Lookup {
  /** The name of the filter that asks. */
  readonly plugin: string;
  /** The event that it asks for, as it is at that moment. */
  readonly event: Event;
  readonly language: 'dsl' | 'esql' | 'http' | 'dns';
  readonly index?: string;
  /** What would be asked: a search's body, an HTTP request without its headers, or a name or address. */
  readonly request: Fields;
}

/**
 * Gives the body of Elasticsearch's reply, `{ status, headers, body }` for HTTP, or `{ answer }` for DNS. It throws
 * where the lookup fails.
 */
export type LookupAnswerer = (lookup: Lookup) => Fields;

/** Something outside that a plugin talks to. Loop checks and the limits on managed pipelines follow from it. */
export type Endpoint =
  | {
      readonly kind: 'elasticsearch';
      /** Normalised URLs with no credentials, a proxy's included. */
      readonly hosts: readonly string[];
      /** Names or patterns; `*` stands for any part that depends on the event. */
      readonly indices: readonly string[];
    }
  | ({ readonly kind: 'sqs' } & QueueAddress)
  /** Any other service, by its URLs with no credentials, such as `https://example.com` or `s3://bucket`. */
  | { readonly kind: 'other'; readonly hosts: readonly string[] };

export interface PluginInstance {
  readonly endpoints?: readonly Endpoint[];
  /** All that it may do in AWS. The role of the function that runs it gets these. */
  readonly grants?: readonly Grant[];
  /** Why it works only in one process, and what to do instead. A deploy refuses it. */
  readonly localOnly?: string;
  /** What `stashless doctor` tries. Load its code with `import()`, so that no cold start pays for it. */
  readonly checks?: Checks;
  /** Frees connections. Nothing may depend on it: a function can be ended without notice. */
  close?(): Promise<void> | void;
}

/** A failure that says nothing about the events, such as an outage. They go back to the queue. */
export class TransientError extends Error {
  override readonly name = 'TransientError';
}

/** What the loader adds to a plugin's context, for a check that no stand-in can pass. */
export interface UnsetOptions {
  /** Whether the option holds a variable with no value. Such a plugin is checked or packaged, and never connects. */
  isUnset?(option: string): boolean;
  /** Whether the pipeline is loaded by `check`. A costly search for warnings can then slow no start. */
  readonly isChecked?: boolean;
}
