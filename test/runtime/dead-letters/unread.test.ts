import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { stringifyJson } from '../../../lib/event/json/index.ts';
import { catalogue, listLetters } from '../../../lib/runtime/dead-letters/read.ts';
import { markForInput } from '../../../lib/runtime/dead-letters/unread.ts';
import { receiveRun, redriveInput } from '../../../lib/runtime/receive/index.ts';
import { rig } from '../rig.ts';

const UNREAD = { identity: 'one', code: 'damaged', reason: 'It could not be read.', data: { text: 'kept' } };

async function pushed(redrive) {
  const it = await rig();
  const { signal } = new AbortController();
  const request = { ...it.options, signal, stop: signal };
  const loaded = { name: 'hook', type: 'hook', input: { mode: 'pushed', redrive } };
  const letters = async () => (await catalogue(it.stores.objects, await listLetters(it.stores.objects))).letters;
  return {
    ...it,
    letters,
    run: receiveRun(loaded, request),
    async mark(input = 'hook') {
      for (const { keys } of await letters()) await markForInput(it.stores, 'main', input, keys[0]);
    },
    reread: () => redriveInput(loaded, request),
  };
}

test('what an input could not read is one letter, which it gets back only after a redrive', async () => {
  const got = [];
  const it = await pushed(async (data) => void got.push(data));
  await it.run.deadLetter(UNREAD);
  await it.run.deadLetter(UNREAD);
  expect(await it.letters()).toMatchObject([{ summary: { version: 2, holds: 'unread', plugin: 'hook' } }]);
  await it.mark('another');
  await it.reread();
  expect(got).toEqual([]);
  await it.mark();
  await it.reread();
  await it.reread();
  expect([got, await it.letters()]).toEqual([[{ text: 'kept' }], []]);
});

test('a letter that is still unreadable stays, and waits for another redrive', async () => {
  let tries = 0;
  const it = await pushed((_, run) => run.deadLetter({ ...UNREAD, reason: `Try ${++tries}.` }));
  await it.run.deadLetter(UNREAD);
  await it.mark();
  await it.reread();
  await it.reread();
  expect(await it.letters()).toMatchObject([{ summary: { reason: 'Try 1.' } }]);
});

test('a letter stays if its events are not queued, and an input is told if it is not stored', async () => {
  const it = await pushed(() => Promise.reject(new Error('The queue is down.')));
  await it.run.deadLetter(UNREAD);
  await it.mark();
  await expect(it.reread()).rejects.toThrow('The queue is down.');
  expect(await it.letters()).toHaveLength(1);
  it.broken.add('objects.put');
  await expect(it.run.deadLetter(UNREAD)).rejects.toThrow('It was not set aside');
});

test('a letter on which the input throws holds up no other', async () => {
  const it = await pushed(async ({ text }) => {
    if (text === 'bad') throw new Error('It is no delivery.');
  });
  for (const n of [0, 1, 2, 3, 4, 5]) {
    await it.run.deadLetter({ ...UNREAD, identity: `n${n}`, data: { text: n % 2 === 0 ? 'bad' : 'good' } });
  }
  await it.mark();
  await expect(it.reread()).rejects.toThrow('It is no delivery.');
  expect(await it.letters()).toHaveLength(3);
});

test('a version 2 letter is handed back with its exact values', async () => {
  const got = [];
  const it = await pushed(async (data) => void got.push(stringifyJson(data)));
  it.files.set('dead-letters/main/inone.0.ndjson', readFileSync(new URL('fixtures/unread-v2.ndjson', import.meta.url)));
  await it.mark();
  await it.reread();
  expect([got, it.files.size]).toEqual([['{"text":"kept","sequence":9007199254740993}'], 0]);
});
