import type { Event } from '../event/event.ts';
import { fieldFromPath } from '../event/field.ts';
import { parseJson } from '../event/json/index.ts';
import { Timestamp } from '../event/timestamp.ts';
import { describeType, type Fields, isFields, type Value } from '../event/value.ts';
import { defineFilter } from '../plugin/filter.ts';
import type { PluginContext } from '../plugin/index.ts';
import { types } from '../plugin/option-types.ts';
import { failureReporter } from './shared/failure.ts';
import { toS } from './shared/ruby-to-s.ts';

const MAX_DEPTH = 1000;
const TIMESTAMP = fieldFromPath(['@timestamp']);
const BAD_TIMESTAMP = fieldFromPath(['_@timestamp']);

export default defineFilter({
  name: 'json',
  summary: 'Parses a field that holds JSON.',
  details: `Numbers keep every digit. Text after the document, and nesting past 1,000 levels, are invalid.

With no \`target\` the document must be an object. Its keys are read as field references, and each replaces that field
whole. Its \`@timestamp\` becomes the event's; one that is not ISO 8601 goes to \`_@timestamp\`, with the tag
\`_timestampparsefailure\`. Set a \`target\` for documents whose keys you do not control.`,
  example: 'json { source => "message" target => "document" }',
  selfContained: true,
  options: {
    source: { type: types.field, required: true, meaning: 'The field to parse.' },
    target: { type: types.field, meaning: 'Where to put the result. By default, at the root.' },
    skip_on_invalid_json: { type: types.boolean, default: false, meaning: 'Let invalid JSON pass with no tag.' },
    tag_on_failure: { type: types.list(types.string), default: ['_jsonparsefailure'], meaning: 'Tags for a failure.' },
  },
  differences: [{ logstash: 'Of `{"a":1}{"b":2}`, only the second is kept', here: 'It is tagged as invalid' }],
  create({ source, target, skip_on_invalid_json: skipInvalid, tag_on_failure: tags }, context) {
    const fail = failureReporter(context, tags);
    return {
      errorTags: tags,
      each(event) {
        const text = event.get(source);
        if (text === undefined || text === null || text === false) return false;
        let parsed: Value;
        try {
          parsed = parse(text);
        } catch (error) {
          return !skipInvalid && fail(event, `${source.text} is not JSON: ${(error as Error).message}`);
        }
        try {
          if (target !== undefined) event.set(target, parsed);
          else if (isFields(parsed)) mergeIntoRoot(event, parsed, context);
          else return fail(event, `${source.text} holds ${describeType(parsed)}, which needs a target`);
          return true;
        } catch (error) {
          return fail(event, error);
        }
      },
    };
  },
});

function parse(text: Value): Value {
  if (typeof text !== 'string') throw new TypeError(`it is ${describeType(text)}, not a string`);
  if (/^[ \t\r\n]*$/.test(text)) return null;
  const parsed = parseJson(text.startsWith('\uFEFF') ? text.slice(1) : text);
  if (text.length > 2 * MAX_DEPTH && isDeeper(parsed, MAX_DEPTH)) {
    throw new RangeError(`it nests more than ${MAX_DEPTH} levels deep`);
  }
  return parsed;
}

function isDeeper(value: Value, levels: number): boolean {
  if (!Array.isArray(value) && !isFields(value)) return false;
  return levels === 0 || Object.values(value).some((item) => isDeeper(item, levels - 1));
}

function mergeIntoRoot(event: Event, parsed: Fields, context: PluginContext): void {
  for (const key in parsed) {
    if (key !== '@timestamp') event.set(context.field(key), parsed[key] as Value);
  }
  const time = parsed['@timestamp'];
  if (time === undefined || time === null || time === false) return;
  const timestamp = typeof time === 'string' ? Timestamp.parse(time) : undefined;
  event.set(TIMESTAMP, timestamp ?? Timestamp.now());
  if (timestamp === undefined) {
    event.tag('_timestampparsefailure');
    event.set(BAD_TIMESTAMP, toS(time));
    context.explain?.(event, { message: `Its @timestamp is not an ISO 8601 time: ${toS(time)}` });
  }
}
