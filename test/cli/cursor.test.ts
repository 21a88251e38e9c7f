import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test, vi } from 'vitest';
import { listRecords, updateRecord } from '../../lib/runtime/poll/record.ts';
import { openLocalStores } from '../../lib/stores/local/index.ts';
import { counting, idsOf, numbersOf } from '../runtime/poll/counter.ts';
import { stashless } from '../support/cli.ts';
import { folderWith } from '../support/folder.ts';

async function project(inputs: string[], files = {}) {
  const cwd = folderWith(files);
  const stores = openLocalStores(join(cwd, '.stashless'));
  const cursor = (...args: string[]) => stashless(['cursor', ...args], { cwd });
  const shown = async () => JSON.parse((await cursor('show', '--json')).stdout);
  return { ...(await counting(inputs, { stores })), cwd, cursor, shown };
}

test('show, set and reset', async () => {
  const { poll, cursor, shown, stores } = await project(['']);
  expect(await shown()).toEqual([]);
  const ids = idsOf(await poll());
  expect((await cursor('show')).stdout).toMatch(/input +counter:a\nfield +n\nvalue +3\nstatus +finished\n/);

  expect(await cursor('set', 'soon')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('takes a whole number'),
  });
  expect(await cursor('set', '2')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/--fill-gaps.*--ingest-again/),
  });
  expect((await cursor('set', '2', '--fill-gaps')).code).toBe(0);
  expect(idsOf(await poll())).toEqual(ids.slice(1));

  expect((await cursor('reset', '--ingest-again')).code).toBe(0);
  expect(new Set([...ids, ...idsOf(await poll())]).size).toBe(6);
  await stores.queue({ id: 'main', ordered: false }).send([{ body: '{}' }]);
  expect(await cursor('reset', '--fill-gaps')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('wait until it is empty'),
  });
  expect(await cursor('set', '9007199254740993')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('are skipped'),
  });
  expect(await shown()).toMatchObject([
    { pipeline: 'main', value: '9007199254740993', generation: 2, status: 'unfinished' },
  ]);
});

test('show gives the progress of partitions, and the time left only while they move', async () => {
  const { poll, cursor, stores } = await project(['']);
  await poll();
  async function shownWith(running: number, at: number) {
    const lease = { token: 'a', expiresAt: Date.now() + 600_000 };
    const all = [{}, ...[0, 1, 2].map((n) => ({ state: {}, lease: n < running ? lease : undefined }))];
    await updateRecord(stores, (await listRecords(stores, 'main'))[0], (record) => ({
      ...record,
      run: { ...record.run, status: 'open', progress: { done: 30_000, total: 120_000, perSecond: 1000, at } },
      partitions: { all, rest: {}, at, readBefore: 0 },
    }));
    return (await cursor('show')).stdout.split('\n').filter((line) => /^(progress|partitions) /.test(line));
  }
  expect(await shownWith(2, Date.now())).toEqual([
    'progress    30,000 of 120,000 documents (25%), 1,000 a second, 1m 30s left',
    'partitions  1 of 4 finished, 2 being read',
  ]);
  expect(await shownWith(0, Date.now() - 3_600_000)).toEqual([
    'progress    30,000 of 120,000 documents (25%)',
    'partitions  1 of 4 finished, 0 being read',
  ]);
});

test('in a terminal a rewind or a skip asks what is meant, and changes nothing without an answer', async () => {
  const { poll, cwd, shown } = await project(['']);
  await poll();
  const main = fileURLToPath(new URL('../../lib/cli/main.ts', import.meta.url));
  const inTerminal = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';
  async function answer(keys: string, to = '2', question = '[f/i]') {
    const child = spawn('python3', ['-c', inTerminal, process.execPath, main, 'cursor', 'set', to], { cwd });
    let screen = '';
    child.stdout.on('data', (bytes) => (screen += bytes));
    await vi.waitFor(() => expect(screen).toContain(question), 60_000);
    child.stdin.write(keys);
    const [code] = await once(child, 'close');
    const [{ value, generation }] = await shown();
    return [code, value, generation];
  }
  expect(await answer('\r')).toEqual([1, '3', 1]);
  expect(await answer('\r', '99', 'are skipped. Go on?')).toEqual([1, '3', 1]);
  expect(await answer('f\r')).toEqual([0, '2', 1]);
  expect(await answer('i\r')).toEqual([0, '2', 2]);
});

test('once tracking_field has changed, set takes a value of the new field', async () => {
  const { poll, stores, cursor, shown } = await project(['']);
  await poll();
  await updateRecord(stores, (await listRecords(stores, 'main'))[0], (record) => ({ ...record, trackingField: 't' }));
  expect((await cursor('set', '2020-01-01', '--fill-gaps')).code).toBe(0);
  expect(await shown()).toMatchObject([{ field: 't', value: '2020-01-01' }]);
});

test('move and remove, with one input among several', async () => {
  const { poll, cursor, shown } = await project(['id => "orders"', 'id => "users" index => "b"']);
  await poll();
  expect(numbersOf(await poll({ input: 1, pages: 1 }))).toEqual([1]);
  expect(await cursor('reset', '--fill-gaps')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--input "users"'),
  });
  expect(await cursor('reset', '--input', 'order')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Did you mean "orders"'),
  });
  expect(await cursor('move', 'orders', 'users')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--force'),
  });
  expect(await cursor('move', 'orders', 'sales', '--from-pipeline', 'main', '--pipeline', 'shop')).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/Moved.*\nThere is no pipeline "shop"/),
  });
  expect(await cursor('show', '--input', 'orders', '--json')).toMatchObject({ code: 0, stdout: '[]\n' });
  expect((await cursor('remove', '--input', 'users')).code).toBe(2);
  expect((await cursor('remove', '--input', 'users', '--yes')).code).toBe(0);
  expect(await shown()).toMatchObject([{ pipeline: 'shop', input: 'sales', value: '3' }]);
});

test("a cursor can be set before its first poll, for the project's own input", async () => {
  const conf = 'input { elasticsearch { index => "orders" tracking_field => "t" } } output { stdout {} }';
  const { cursor, shown } = await project([], { 'pipelines/shop.conf': conf });
  expect((await cursor('set', '2020-01-01')).code).toBe(0);
  expect(await shown()).toMatchObject([{ pipeline: 'shop', input: 'elasticsearch:orders', value: '2020-01-01' }]);
});
