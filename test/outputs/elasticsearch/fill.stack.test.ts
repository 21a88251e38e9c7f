import { expect, onTestFinished, test } from 'vitest';
import { load } from '../../support/pipeline.ts';
import { acceptAll, credentials, isBulk, newEvents, openProxy } from './support.ts';

test.each([
  'index => "unused" document_id => "%{u}"',
  'index => "unused" routing => "%{u}"',
  'index => "unused" pipeline => "%{u}"',
  'index => "unused-%{u}" manage_template => false',
  'index => "unused" parent => "%{u}" join_field => "join"',
  'index => "unused" action => update document_id => "1" script_type => indexed script => "%{u}"',
  'data_stream_namespace => "%{u}"',
  'data_stream => true',
])("an event's own %%{…} is data, and one that a filter left is not: %s", async (options) => {
  const proxy = await openProxy(acceptAll);
  const { pipeline } = await load(`
    filter { grok { match => { "message" => "%{WORD}" } } mutate { add_field => { "u" => "%{lacking}" } } }
    output { elasticsearch { hosts => "${proxy.url}" ${credentials()} ${options} } }`);
  onTestFinished(() => pipeline.close());
  const data = ['%{x}', '%{lacking}'].map((u) => (options.includes('%{u}') ? { u } : { data_stream: { dataset: u } }));
  const outcomes = await pipeline.outputs[0].output.write(newEvents(data), { signal: new AbortController().signal });
  expect(outcomes).toMatchObject([{ status: 'delivered' }, { code: 'unresolved_reference' }]);
  expect(outcomes[1].reason).toContain('redrive with --refilter');
  const [action, source] = proxy.requests.find(isBulk).lines();
  expect(JSON.stringify(source.script?.id ?? action)).toContain('%{x}');
});
