// The ruby filter: CRuby on WebAssembly (vm/), restored from an image (image/) that holds our Ruby (guest/).
// Events stay in JavaScript, behind bridge/. docs/architecture.md says how it works, and why so.

import { defineFilter } from '../../plugin/filter.ts';
import { differences } from './differences.ts';
import { options } from './options.ts';

export default defineFilter({
  name: 'ruby',
  summary: 'Runs Ruby code on each event.',
  details: `The code has Logstash's Event API and Ruby's pure standard library. It reaches no network, and only the variables
and files that its options grant. [Ruby](../ruby.md) has examples and the limits.`,
  example: `ruby { code => 'event.set("millis", event.get("seconds") * 1000)' }`,
  options,
  differences,
  create: async (given, context) => (await import('./create.ts')).createRuby(given, context),
});
