import { expect, test, vi } from 'vitest';
import { DeferredEvent } from '../../../lib/event/deferred.ts';
import { credentials, newEvents, uniqueWord } from '../../outputs/elasticsearch/support.ts';
import { adminClient, currentStack } from '../../stack/index.ts';
import { rig } from '../rig.ts';

const TIME = '"@timestamp":"2026-01-02T03:04:05.678Z"';
const EVENTS = [
  `{${TIME},"n":0,"text":"é😀\\n","@metadata":{"id":"zero"}}`,
  `{${TIME},"n":1,"data_stream":{"namespace":"other"},"@metadata":{"id":"one"}}`,
  `{${TIME},"n":2,"big":9007199254740993,"@metadata":{"id":"two"}}`,
  `{${TIME},"n":"no number","@metadata":{"id":"three"}}`,
];

test.each([
  'data_stream_dataset => "NAME"',
  'data_stream_dataset => "NAME" data_stream_sync_fields => false data_stream_auto_routing => false',
  'index => "NAME" document_id => "%{[@metadata][id]}"',
  'index => "NAME-%{+yyyy}"',
  'index => "NAME" document_id => "%{[@metadata][id]}" action => "update" doc_as_upsert => true',
])('with no filter, events that stay unparsed give the same documents and dead letters: %s', async (options) => {
  const jsonOf = vi.spyOn(DeferredEvent, 'jsonOf');
  async function copy(filter) {
    const name = uniqueWord();
    const output = `hosts => "${currentStack().url}" ${credentials()} ${options.replace('NAME', name)}`;
    const it = await rig(`${filter} output { elasticsearch { ${output} } }`);
    jsonOf.mockClear();
    // The first makes n a number.
    for (const events of [EVENTS.slice(0, 1), EVENTS.slice(1)]) {
      await it.send(newEvents(events));
      await it.drain();
    }
    const documents = (await adminClient().hits(`*${name}*`)).map(({ _source }) => _source).sort((a, b) => a.n - b.n);
    const letters = (await it.letters()).map(({ code, content }) => [code, content.map(({ fields }) => fields)]);
    const wasDeferred = jsonOf.mock.calls.some(([event]) => event instanceof DeferredEvent);
    return { found: JSON.stringify([documents, letters]).replaceAll(name, 'NAME'), documents, letters, wasDeferred };
  }
  const [plain, filtered] = [await copy(''), await copy('filter { mutate {} }')];
  expect([plain.documents.length, plain.letters.length, plain.found]).toEqual([3, 1, filtered.found]);
  expect([plain.wasDeferred, filtered.wasDeferred]).toEqual([!options.includes('update'), false]);
});
