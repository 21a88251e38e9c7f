import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { stringifyJson } from '../../../lib/event/json/index.ts';
import { openLocalStores } from '../../../lib/stores/local/index.ts';
import { fileOf } from '../../../lib/stores/local/key-paths.ts';
import { isRunning, thisProcess } from '../../../lib/stores/local/owner.ts';
import { drain, ORDERED, STANDARD, storesContract } from '../contract.ts';

const key = { pipeline: 'main', kind: 'cursor', name: 'orders' } as const;
const filesIn = (path) => readdirSync(path, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());

function folder() {
  const path = mkdtempSync(join(tmpdir(), 'stashless-stores-'));
  onTestFinished(() => rmSync(path, { recursive: true, force: true }));
  return path;
}

function fixture() {
  const path = folder();
  cpSync(join(import.meta.dirname, 'fixtures/v1'), path, { recursive: true });
  return path;
}

function otherProcess(path, code) {
  const from = (file) => JSON.stringify(new URL(`../../../lib/stores/local/${file}`, import.meta.url));
  const script = `import { openLocalStores } from ${from('index.ts')}; import { Disk } from ${from('disk.ts')};
    const path = ${JSON.stringify(path)}, stores = openLocalStores(path), key = ${JSON.stringify(key)};
    const queue = stores.queue(${JSON.stringify(ORDERED)}); ${code}`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', script], { stdio: ['pipe', 'pipe', 'inherit'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

storesContract(() => openLocalStores(folder()));

test('reading creates nothing', async () => {
  const path = folder();
  const stores = openLocalStores(path);
  await stores.state.list(key);
  await stores.state.delete(key);
  await stores.objects.get('a');
  await stores.queue(STANDARD).receive(1, 0);
  await stores.queue(STANDARD).backlog();
  expect([await stores.pipelines(), readdirSync(path)]).toEqual([[], []]);
});

test('any keys stay inside the folder, apart from each other, and list back', async () => {
  const piece = fc.constantFrom('/', '.', '..', '\\', '%', '+', 'a', 'A', '.data', '\0', '😀', 'é'.repeat(40));
  const anyKey = fc.array(piece, { minLength: 1, maxLength: 8 }).map((pieces) => pieces.join(''));
  await fc.assert(
    fc.property(anyKey, (name) => {
      expect(fileOf('/root', name)).toMatch(/^\/root(\/[a-z0-9%_+-]{1,240})+\.data$/);
    }),
    { seed: 1, numRuns: 500 },
  );
  const { objects } = openLocalStores(folder());
  const keys = [...new Set(await fc.sample(anyKey, { seed: 2, numRuns: 80 }))];
  await Promise.all(keys.map((name) => objects.put(name, Buffer.from(name))));
  for (const name of keys) expect(String(await objects.get(name))).toBe(name);
  for (const prefix of ['', '/', '../', 'a', 'é'.repeat(30)]) {
    const listed = (await Array.fromAsync(objects.list(prefix))).map((entry) => entry.key);
    expect(listed.sort()).toEqual(keys.filter((name) => name.startsWith(prefix)).sort());
  }
});

test('processes that share the folder lose no update, and never share a message', async () => {
  const path = folder();
  const code = `for (let done = 0; done < 30; ) {
      const item = await stores.state.get(key);
      try {
        await stores.state.put(key, { n: (item?.value.n ?? 0) + 1 }, { expected: item?.revision ?? 0 });
      } catch (error) {
        if (error.name === 'StateConflict') continue;
        throw error;
      }
      await queue.send([{ body: process.pid + ' ' + done++ }]);
      const taken = await queue.receive(1, 0);
      for (const { body } of taken) console.log(body);
      await queue.acknowledge(taken.map((message) => message.receipt));
    }`;
  const outputs = await Promise.all([1, 2, 3].map(() => otherProcess(path, code).stdout.toArray()));
  const stores = openLocalStores(path);
  const taken = outputs.flatMap((chunks) => chunks.join('').split('\n').filter(Boolean));
  const rest = (await stores.queue(ORDERED).receive(1000, 0)).map((message) => message.body);
  expect((await stores.state.get(key)).value).toEqual({ n: 90 });
  expect([taken.length + rest.length, new Set([...taken, ...rest]).size]).toEqual([90, 90]);
});

test("a killed run's messages and lock are free at once", async () => {
  const path = folder();
  const child = otherProcess(
    path,
    `await queue.send(['1', '2', '3'].map((body) => ({ body })));
    const [first] = await queue.receive(2, 0);
    await queue.postpone([{ receipt: first.receipt, seconds: 3600 }]);
    const disk = new Disk(path + '/stashless');
    await disk.stage('half written');
    process.stdin.once('data', () => disk.locked(() => process.kill(process.pid, 'SIGKILL')));
    console.log('holding');`,
  );
  await once(child.stdout, 'data');
  const before = openLocalStores(path).queue(ORDERED);
  expect([await before.receive(10, 0), await before.backlog()]).toEqual([[], { waiting: 1, inFlight: 2 }]);
  child.stdin.write('die');
  await once(child, 'exit');
  expect(readdirSync(join(path, 'stashless/lock'))).toHaveLength(1);
  const messages = await openLocalStores(path).queue(ORDERED).receive(10, 0);
  expect(messages.map(({ body, receiveCount }) => `${body}×${receiveCount}`)).toEqual(['1×2', '2×2', '3×1']);
  expect(readdirSync(join(path, 'stashless/tmp'))).toEqual([`${thisProcess()}.lock`]);
});

test.runIf(process.platform === 'linux')('an earlier process with the same pid counts as ended', () => {
  expect([isRunning(thisProcess()), isRunning(`${process.pid}-1`)]).toEqual([true, false]);
});

test('order survives a lost counter, and a change of pipeline.ordered', async () => {
  const path = folder();
  await openLocalStores(path)
    .queue(STANDARD)
    .send([{ body: '1' }, { body: '2' }]);
  writeFileSync(join(path, 'stashless/queues/main/sequence'), '');
  const queue = openLocalStores(path).queue({ ...STANDARD, ordered: true });
  await queue.send([{ body: '3' }]);
  expect((await drain(queue, 3)).map((message) => message.body)).toEqual(['1', '2', '3']);
});

test('a listing deletes expired items', async () => {
  const { state } = openLocalStores(folder());
  await state.put(key, {}, { expected: 0, expiresAt: Date.now() - 1 });
  expect([await state.list(key), await state.get(key)]).toEqual([[], undefined]);
});

test('opens format 1, whatever a file manager has left in it', async () => {
  const path = fixture();
  for (const at of ['objects/dead-letters', 'queues/main/waiting', 'state/main/cursor', 'pipelines']) {
    writeFileSync(join(path, 'stashless', at, '.DS_Store'), '');
  }
  const stores = openLocalStores(path);
  expect(await stores.pipelines()).toEqual([
    { id: 'Stream', ordered: false },
    { id: 'main', ordered: true },
  ]);
  expect(stringifyJson(await stores.state.list(key))).toBe(
    '[{"name":"orders","revision":2,"value":{"at":9007199254740993}}]',
  );
  expect(String(await stores.objects.get('dead-letters/Stream/é.json'))).toBe('letter');
  expect(await stores.queue({ id: 'main', ordered: true }).receive(10, 0)).toMatchObject([
    { body: 'first\nmessage', groupId: 'g', receiveCount: 2 },
    { body: 'second', groupId: 'g', receiveCount: 1 },
  ]);
});

test('refuses and keeps an unknown format', async () => {
  const path = fixture();
  writeFileSync(join(path, 'stashless/format.json'), '{"version":2}');
  const snapshot = () =>
    filesIn(path).map((file) => [file.name, readFileSync(join(file.parentPath, file.name), 'utf8')]);
  const before = snapshot();
  const stores = openLocalStores(path);
  const attempts = [
    () => stores.state.get(key),
    () => stores.state.put(key, {}, { expected: 2 }),
    () => stores.state.delete(key),
    () => stores.objects.delete('dead-letters/Stream/é.json'),
    () => stores.queue(STANDARD).send([{ body: 'x' }]),
    () => stores.queue(STANDARD).receive(1, 0),
    () => stores.pipelines(),
  ];
  for (const attempt of attempts) await expect(attempt()).rejects.toThrow(/format version 2.*left as it is/);
  expect(snapshot()).toEqual(before);
});

test('names a damaged state file, and delivers a damaged message with a mark', async () => {
  const path = fixture();
  const waiting = join(path, 'stashless/queues/main/waiting');
  const message = join(waiting, readdirSync(waiting)[0]);
  const item = join(path, 'stashless/state/main/cursor/orders.data');
  for (const file of [message, item]) writeFileSync(file, readFileSync(file).subarray(0, -3));
  const stores = openLocalStores(path);
  await expect(stores.state.get(key)).rejects.toThrow(`${item} is damaged`);
  expect((await stores.queue(STANDARD).receive(10, 0)).map(({ damaged }) => damaged)).toEqual([undefined, true]);
});

test('a write that fails leaves no temporary file', async () => {
  const path = folder();
  mkdirSync(join(path, 'stashless/objects/a.data'), { recursive: true });
  await expect(openLocalStores(path).objects.put('a', Buffer.of(1))).rejects.toThrow('a.data');
  expect(readdirSync(join(path, 'stashless/tmp'))).toEqual([]);
});
