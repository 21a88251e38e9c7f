// The dissect filter: mapping.ts splits a text at its delimiters, and convert.ts gives fields their types.

import type { Event } from '../../event/event.ts';
import { FieldError } from '../../event/field.ts';
import { findOrderedEntries } from '../../plugin/entry-order.ts';
import { defineFilter, type FilterRun } from '../../plugin/filter.ts';
import type { PluginContext } from '../../plugin/index.ts';
import { OptionError } from '../../plugin/option.ts';
import { types } from '../../plugin/option-types.ts';
import { failureReporter } from '../shared/failure.ts';
import { toS } from '../shared/ruby-to-s.ts';
import { compileConversion } from './convert.ts';
import { compileMapping, fieldsWrittenBy, overlookedTail } from './mapping.ts';

const details = `\`\`\`logstash
filter {
  dissect {
    mapping => { "message" => "%{time} %{+time} %{level->} [%{thread}] %{?key}=%{&key} took %{ms}ms" }
    convert_datatype => { "ms" => "int" }
  }
}
\`\`\`

The text between keys is looked for from left to right, and the last key takes the rest. If any of it is missing,
nothing is set.

| Key | Its value |
| --- | --- |
| \`%{name}\` | Replaces the field. |
| \`%{}\`, \`%{?name}\` | Is left out. |
| \`%{+name}\` | Is appended to the field, after the delimiter that precedes the key. |
| \`%{+name/2}\` | The same, in the order of the numbers. |
| \`%{&name}\` | Goes to the field whose name is the value of the field or key \`name\`. |
| \`%{name->}\` | Is followed by its delimiter once or more, as in padded columns. |

A missing source is no failure; an empty one is. The common options apply once for each mapping that fits.

Conversions come last, even after a failure, and may name any field. \`int\` drops a fraction. \`float\` keeps the digits as
written, so \`3\` stays \`3\`. A field that cannot be converted gives the tag \`_dataconversionuncoercible_<field>_<type>\`, and
a missing one \`_dataconversionnullvalue_<field>_<type>\`.

It counts \`matches\` and \`failures\`.`;

export default defineFilter({
  name: 'dissect',
  summary: 'Cuts text into fields at fixed delimiters, with no regular expression.',
  details,
  example: 'dissect { mapping => { "message" => "%{time} %{level} %{text}" } }',
  selfContained: true,
  options: {
    mapping: {
      type: types.entryHash(types.field, types.string),
      default: {},
      meaning: 'Fields, each with its layout. A later one may cut what an earlier one set.',
    },
    convert_datatype: {
      type: types.hash(types.field, types.string),
      default: {},
      meaning: 'Fields, each with int or float.',
    },
    tag_on_failure: {
      type: types.list(types.string),
      default: ['_dissectfailure'],
      meaning: 'Tags for an event that does not fit.',
    },
  },
  defersMalformedReferences: true,
  differences: [
    overlookedTail,
    {
      logstash: 'An empty first value shifts the others: `,,` puts both commas in the last field',
      here: 'Each value is empty',
    },
  ],
  create({ mapping, convert_datatype, tag_on_failure }, context) {
    const uses = mapping.map(([{ text: key }, layout]) => ({ key, reads: [key], writes: fieldsWrittenBy(layout) }));
    for (const [entry, difference] of findOrderedEntries(uses))
      context.differs({ option: 'mapping', entry }, difference);
    const dissectors = compileAll(
      'mapping',
      mapping.filter(([, layout]) => layout !== ''),
      context,
      ([source, layout]) => ({
        source,
        misfit: `${source.text} does not fit "${layout}"`,
        dissect: compileMapping(layout, context),
      }),
    );
    const conversions = compileAll('convert_datatype', convert_datatype, context, (it) =>
      compileConversion(...it, context),
    );

    const fail = failureReporter(context, tag_on_failure);
    const filter = (event: Event, run: FilterRun): void => {
      for (const { source, dissect, misfit } of dissectors) {
        const value = event.get(source);
        if (value === undefined) context.meter.count('failures');
        else if (!dissect(toS(value), event)) fail(event, misfit);
        else {
          run.matched(event);
          context.meter.count('matches');
        }
      }
      for (const convert of conversions) convert(event);
    };
    return {
      errorTags: tag_on_failure,
      batch(events, run) {
        for (const event of events) {
          try {
            filter(event, run);
          } catch (error) {
            if (!(error instanceof FieldError)) throw error;
            fail(event, error);
          }
        }
        return events;
      },
    };
  },
});

/** Reports each entry that is wrong, not only the first. */
function compileAll<T, R>(
  option: string,
  entries: readonly T[],
  context: PluginContext,
  compile: (entry: T) => R,
): R[] {
  return entries.flatMap((entry) => {
    try {
      return [compile(entry)];
    } catch (error) {
      if (!(error instanceof OptionError || error instanceof FieldError)) throw error;
      context.refuse(option, error.message, error instanceof OptionError ? error.suggestion : undefined);
      return [];
    }
  });
}
