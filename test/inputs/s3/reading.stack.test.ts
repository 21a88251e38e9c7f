import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DeleteObjectCommand, PutBucketVersioningCommand } from '@aws-sdk/client-s3';
import { expect, test } from 'vitest';
import { identifier, readRecord, updateRecord } from '../../../lib/runtime/poll/record.ts';
import { currentStack } from '../../stack/index.ts';
import { createBucket, numberedLines } from '../../support/bucket.ts';
import { folderWith } from '../../support/folder.ts';
import { faultyS3, messagesOf, reading } from './setup.ts';

const LONG = numberedLines('long', 14_000, 100);
const isGet = ({ method, url }, key) => method === 'GET' && url.includes(`/${key}?`);

test('each object is read once, whatever its name, and again when it is overwritten', async () => {
  const bucket = await createBucket({
    'in/m.log': 'one\r\ntwo',
    'in/named-plain.log': Buffer.concat([gzipSync('three\nfo'), gzipSync('ur\n')]),
    'in/not really.gz': '\uFEFFfive\n',
    'in/a+b %2F é?#&.log': gzipSync(gzipSync('six\n')),
    'in/empty': '',
    'in/folder/': 'no',
    'in/x.tmp': 'no',
    'out/y': 'no',
  });
  const it = await reading(bucket, String.raw`prefix => "in/" exclude_pattern => "\.tmp\z"`);
  const first = await it.drain();
  expect(messagesOf(first).sort()).toEqual(['five', 'four', 'one', 'six', 'three', 'two']);
  expect(first.events.find(({ fields }) => fields.message === 'six').metadata).toEqual({
    s3: { key: 'in/a+b %2F é?#&.log' },
  });
  expect(messagesOf(await it.drain())).toEqual([]);
  await bucket.put('in/0-first-by-name', 'seven');
  await bucket.put('in/m.log', 'one\neight');
  expect(messagesOf(await it.drain()).sort()).toEqual(['eight', 'one', 'seven']);
  expect(new Set(it.sent.map(({ id }) => id)).size).toBe(9);
});

test("events have the object's time and properties, and CloudFront's header lines", async () => {
  const bucket = await createBucket();
  await bucket.put('a', '#Version: 1.0\n#Fields: date time\nrow', {
    ContentType: 'text/plain',
    Metadata: { by: 'me' },
  });
  const { LastModified } = await bucket.get('a');
  const [event, ...others] = (await (await reading(bucket, 'include_object_properties => true')).drain()).events;
  expect([event.timestamp.epochMillis, others]).toEqual([LastModified.getTime(), []]);
  expect(event.metadata.s3).toMatchObject({
    key: 'a',
    content_type: 'text/plain',
    content_length: 36,
    last_modified: event.timestamp,
    metadata: { by: 'me' },
    cloudfront: { version: '1.0', fields: 'date time' },
  });
  const [old] = (await (await reading(bucket, 'ecs_compatibility => disabled')).drain()).events;
  expect(old.fields).toMatchObject({ message: 'row', cloudfront_version: '1.0', cloudfront_fields: 'date time' });
});

test('a record whose message begins as a header line is an event', async () => {
  const bucket = await createBucket({ a: '#Version: 1.0\n{"message":"#Fields: date","host":"web"}\n' });
  const { events } = await (await reading(bucket, 'codec => json')).drain();
  expect(events).toMatchObject([{ fields: { host: 'web' }, metadata: { s3: { cloudfront: { version: '1.0' } } } }]);
});

test("an event whose own time cannot be read gets the object's, as a retry would", async () => {
  const bucket = await createBucket({ a: '{"@timestamp":1709647629}' });
  const [event] = (await (await reading(bucket, 'codec => json')).drain()).events;
  expect(event.fields).toMatchObject({ '_@timestamp': 1709647629, tags: ['_timestampparsefailure'] });
  expect(event.timestamp.epochMillis).toBe((await bucket.get('a')).LastModified.getTime());
});

test('zeros may pad a gzip, but one that goes on after them is a dead letter, and is not deleted', async () => {
  const zeros = Buffer.alloc(300_000);
  const holed = (hole) => Buffer.concat([gzipSync('one\n'), hole, gzipSync('two\n')]);
  const bucket = await createBucket({
    padded: Buffer.concat([gzipSync('whole\n'), zeros]),
    short: holed(Buffer.alloc(1)),
    long: holed(zeros),
    inner: gzipSync(holed(zeros)),
  });
  const it = await reading(bucket, 'delete => true');
  expect(messagesOf(await it.drain())).toEqual(['whole']);
  expect((await it.letters()).map(({ code }) => code)).toEqual(Array(3).fill('damaged_object'));
  expect(await bucket.keys()).toEqual(['inner', 'long', 'short']);
});

test('objects of one name in two folders each keep their copy in backup_to_dir', async () => {
  const bucket = await createBucket({ 'a/x.log': 'one', 'b/x.log': 'two', ['é'.repeat(200)]: 'long' });
  const folder = folderWith();
  await (await reading(bucket, `delete => true backup_to_dir => "${folder}"`)).drain();
  const copies = readdirSync(folder);
  expect(copies).toEqual(expect.arrayContaining(['x.log', expect.stringMatching(/.\.x\.log$/)]));
  expect(copies.map((name) => readFileSync(join(folder, name), 'utf8')).sort()).toEqual(['long', 'one', 'two']);
});

test.each([
  ['plain', (text) => text, true],
  ['gzip', gzipSync, false],
  ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'), false],
])('a %s object that takes several polls gives the same events as in one', async (_, pack, usesRange) => {
  const bucket = await createBucket({ big: pack(`#Fields: n\n${LONG.join('\n')}`) });
  const s3 = await faultyS3();
  const [whole, pieces] = [await reading(bucket), await reading(bucket, s3.option)];
  const { events, polls } = await pieces.drain({ pages: 1 });
  expect(polls).toBeGreaterThan(2);
  expect(messagesOf({ events })).toEqual(LONG);
  const shown = (list) => JSON.stringify(list.map(({ id, metadata }) => [id, metadata]));
  expect(shown(events) === shown((await whole.drain()).events)).toBe(true);
  expect(s3.requests.some(({ headers }) => headers.range)).toBe(usesRange);
});

test.each([
  [
    String.raw`multiline { pattern => "^\s" what => previous }`,
    (n) => `error ${n}\n${'  at frame\n'.repeat(n % 500 === 7 ? 900 : 30)}`,
  ],
  [
    String.raw`multiline { pattern => "\\$" what => next charset => "ISO-8859-1" }`,
    (n) => `part ${n} \\\n${'x'.repeat(400)}\n`,
  ],
  [
    'csv { autodetect_column_names => true }',
    (n) => (n === 0 ? 'n,text\r\n' : `${n},"${'a line\r\n'.repeat(50)}"\r\n`),
  ],
  ['json', (n) => `{"n":${n},"text":"${'x'.repeat(400)}"}`],
  [
    'cloudtrail',
    (n) => `${n === 0 ? '{"Records":[' : ','}{"n":${n},"text":"${'x'.repeat(400)}"}${n === 7999 ? ']}' : ''}`,
  ],
])('with %s, a read can stop inside an event', async (codec, part) => {
  const text = Array.from({ length: 8000 }, (_, n) => part(n)).join('');
  const bucket = await createBucket({ packed: gzipSync(text), plain: text });
  const open = () => reading(bucket, `codec => ${codec}`, { settings: { ordered: true } });
  const [whole, pieces] = [await (await open()).drain(), await (await open()).drain({ pages: 1 })];
  expect([whole.events.length >= 15_998, pieces.polls > 3]).toEqual([true, true]);
  const shown = ({ events }) => JSON.stringify(events.map(({ id, fields }) => [id, fields]));
  expect(shown(pieces) === shown(whole)).toBe(true);
});

test.each([
  ['half read', 'multiline { pattern => "0 " negate => true what => previous }', 'line', true],
  ['in a dead letter', 'line { delimiter => "0 " }', 'line', true],
  [
    'half read',
    `line { charset => 'UTF-8' delimiter => "\n" }`,
    'line { delimiter => "\n" charset => "UTF-8" }',
    false,
  ],
])('an object that is %s when %s becomes %s is read afresh: %s', async (where, before, after, isAfresh) => {
  const bucket = await createBucket({ big: LONG.join('\n') });
  const s3 = await faultyS3((request) => isArchived && isGet(request, 'big') && [403, 'InvalidObjectState']);
  let isArchived = false;
  const old = await reading(bucket, `${s3.option} codec => ${before}`);
  await old.poll({ pages: 1 });
  isArchived = where === 'in a dead letter';
  if (isArchived) await old.drain();
  const it = await reading(bucket, `codec => ${after}`, { stores: old.stores });
  await (isArchived ? it.redrive() : it.drain({ pages: 1 }));
  expect(messagesOf({ events: it.sent }).join() === LONG.slice(isAfresh ? 0 : old.sent.length).join()).toBe(true);
  const all = [...old.sent, ...it.sent];
  expect([old.sent.length > 0, new Set(all.map(({ id }) => id)).size]).toEqual([true, all.length]);
});

test('a connection that breaks, or a queue that refuses, is an outage, after which nothing is sent twice', async () => {
  const bucket = await createBucket({ big: LONG.join('\n'), packed: gzipSync(LONG.join('\n')) });
  const uncut = new Set(['big', 'packed']);
  const s3 = await faultyS3((request) => [...uncut].some((key) => isGet(request, key) && uncut.delete(key)) && 'cut');
  const it = await reading(bucket, s3.option);
  const denied = Object.assign(new Error('The queue says no.'), { name: 'AccessDenied' });
  await expect(it.poll()).rejects.toThrow('aborted');
  await expect(it.poll({ send: () => Promise.reject(denied) })).rejects.toThrow('The queue says no.');
  await it.drain();
  expect(messagesOf({ events: it.sent }).sort()).toEqual([...LONG, ...LONG].sort());
  expect(await it.letters()).toEqual([]);
});

test('an object that changes half read is finished if the bucket keeps versions, and else is a dead letter', async () => {
  for (const isVersioned of [true, false]) {
    const bucket = await createBucket();
    const VersioningConfiguration = { Status: 'Enabled' as const };
    if (isVersioned)
      await bucket.client.send(new PutBucketVersioningCommand({ Bucket: bucket.name, VersioningConfiguration }));
    await bucket.put('big', LONG.join('\n'));
    const it = await reading(bucket, 'delete => true');
    const { read } = await it.poll({ pages: 1 });
    await bucket.put('big', 'new');
    await it.drain();
    await it.drain();
    expect(messagesOf({ events: it.sent })).toEqual([...(isVersioned ? LONG : LONG.slice(0, read)), 'new']);
    expect((await it.letters()).map(({ code }) => code)).toEqual(isVersioned ? [] : ['object_gone']);
  }
});

test('what cannot be read is one dead letter each, blocks nothing, is not deleted, and can be redriven', async () => {
  const packed = gzipSync(LONG.slice(0, 300).join('\n'));
  const cut = packed.subarray(0, -8);
  const bucket = await createBucket({ cold: 'thawed', cut, denied: 'allowed', good: 'good', zip: 'PK\x03\x04…' });
  let refusals: object = { cold: [403, 'InvalidObjectState'], denied: [403, 'AccessDenied'] };
  const s3 = await faultyS3((request) => Object.entries(refusals).find(([key]) => isGet(request, key))?.[1]);
  const it = await reading(bucket, `${s3.option} delete => true`);
  const codes = async () => (await it.letters()).map(({ code }) => code);
  await it.drain();
  await it.drain();
  expect(messagesOf({ events: it.sent })).toEqual(['good']);
  expect(await codes()).toEqual(['access_denied', 'archived_object', 'damaged_object', 'unsupported_format']);
  expect((await it.letters())[2].reason).toContain(`s3://${bucket.name}/cut was not read. Its gzip is damaged`);
  expect(await bucket.keys()).toEqual(['cold', 'cut', 'denied', 'zip']);

  refusals = {};
  await bucket.put('zip', 'mended');
  expect(messagesOf(await it.redrive()).sort()).toEqual([...LONG.slice(0, 299), 'allowed', 'mended', 'thawed'].sort());
  expect([await codes(), await bucket.keys()]).toEqual([['damaged_object'], ['cut']]);
  expect(messagesOf(await it.redrive())).toEqual([]);
  await bucket.client.send(new DeleteObjectCommand({ Bucket: bucket.name, Key: 'cut' }));
  await it.redrive();
  expect(await codes()).toEqual(['object_gone']);
});

test('an object on which polls keep dying is set aside', async () => {
  const bucket = await createBucket({ a: 'deadly', b: 'harmless' });
  const it = await reading(bucket, '', { settings: { ordered: true } });
  for (let polls = 0; polls < 6; polls++) {
    const deadline = new AbortController();
    const send = async () => {
      deadline.abort();
      throw deadline.signal.reason;
    };
    await it.poll({ send, signal: deadline.signal });
  }
  expect(messagesOf(await it.drain())).toEqual(['harmless']);
  expect(await it.letters()).toMatchObject([{ code: 'no_progress' }]);
  expect(messagesOf(await it.redrive())).toEqual(['deadly']);
});

test('an object is backed up and deleted only once it is queued, and only if it is still the same', async () => {
  const bucket = await createBucket({ 'in/a b+é': 'one' });
  const folder = folderWith();
  const backups = `backup_to_bucket => "${bucket.name}" backup_add_prefix => "done/" backup_to_dir => "${folder}"`;
  let isAllowed = false;
  const s3 = await faultyS3(({ method }) => (method === 'DELETE' && !isAllowed ? [403, 'AccessDenied'] : undefined));
  const it = await reading(bucket, `${backups} delete => true ${s3.option}`);
  await expect(it.poll({ send: () => Promise.reject(new Error('down')) })).rejects.toThrow('down');
  expect(await bucket.keys()).toEqual(['in/a b+é']);
  expect(messagesOf(await it.drain())).toEqual(['one']);
  expect((await it.letters())[0].reason).toContain('is queued, but was not backed up or deleted');
  isAllowed = true;
  expect(messagesOf(await it.redrive())).toEqual([]);
  expect([await bucket.keys(), await it.letters()]).toEqual([['done/in/a b+é'], []]);
  expect([String((await bucket.get('done/in/a b+é')).body), readFileSync(join(folder, 'a b+é'), 'utf8')]).toEqual([
    'one',
    'one',
  ]);

  const plain = await reading(bucket, 'prefix => "in/" delete => true');
  await bucket.put('in/c', 'two');
  await plain.poll({ afterSend: () => bucket.put('in/c', 'three') });
  expect(messagesOf(await plain.drain())).toEqual(['three']);
  expect(await bucket.keys()).toEqual(['done/in/a b+é']);
});

test('version 1 of the state is read on from, under identities that never change', async () => {
  const bucket = await createBucket({ 'a.log': 'one\ntwo\nthree\n' });
  const it = await reading(bucket, 'id => "logs"');
  const text = readFileSync(new URL('fixtures/state-v1.json', import.meta.url), 'utf8');
  const state = JSON.parse(text.replace('BUCKET', bucket.name));
  const known = await readRecord(it.stores, { pipeline: it.pipeline.id, name: 'logs' });
  const { record } = await updateRecord(it.stores, known, (blank) => ({ ...blank, state }));
  const { events } = await it.drain();
  expect(messagesOf({ events })).toEqual(['three']);
  expect(events[0].id).toBe(`${identifier(record)(bucket.name, 'a.log', state.pending[0].etag)}.2.`);

  const restarted = JSON.parse(readFileSync(new URL('fixtures/restarted-v1.json', import.meta.url), 'utf8'));
  await updateRecord(it.stores, await readRecord(it.stores, known.address), (last) => ({
    ...last,
    state: { ...state, pending: [restarted] },
  }));
  expect((await it.drain()).events.map(({ id }) => id)).toEqual([
    `${identifier(record)(bucket.name, 'a.log', restarted.etag, restarted.codec)}.2.`,
  ]);

  await updateRecord(it.stores, await readRecord(it.stores, known.address), (last) => ({
    ...last,
    state: { version: 2 },
  }));
  await expect(it.poll()).rejects.toThrow('has version 2');
});

test("a cursor starts after Logstash's sincedb, and refuses another prefix", async () => {
  const bucket = await createBucket({ 'a/x': 'one', 'b/x': 'two' });
  const root = folderWith({ past: '2020-01-02 03:04:05 +0100', future: '2090-01-02 03:04:05 UTC\n' });
  expect((await (await reading(bucket, 'sincedb_path => "future"', { root })).drain()).events).toEqual([]);
  const it = await reading(bucket, 'id => "in" prefix => "a/" sincedb_path => "past"', { root });
  expect(messagesOf(await it.drain())).toEqual(['one']);
  const moved = await reading(bucket, 'id => "in" prefix => "b/"', { stores: it.stores });
  await expect(moved.poll()).rejects.toThrow(`cursor is for s3://${bucket.name}/a/`);
});

test('requests are signed with the keys that are given, and a role that is refused fails the poll', async () => {
  const bucket = await createBucket({ a: 'one' });
  const s3 = await faultyS3(() => [403, 'InvalidAccessKeyId']);
  const root = folderWith({ 'keys.yml': ':access_key_id: "FROMFILE"\r\n:secret_access_key: \'made-up\'\r\n' });
  const signers = [];
  for (const options of [
    'access_key_id => "WRITTEN" secret_access_key => "made-up secret"',
    'aws_credentials_file => "keys.yml"',
  ]) {
    await expect((await reading(bucket, `${s3.option} ${options}`, { root })).poll()).rejects.toThrow(
      'InvalidAccessKeyId',
    );
    signers.push(/Credential=(\w+)/.exec(s3.requests.at(-1).headers.authorization)[1]);
  }
  expect(signers).toEqual(['WRITTEN', 'FROMFILE']);
  const it = await reading(bucket, `role_arn => "arn:aws:iam::${currentStack().aws.accountId}:role/absent"`);
  await expect(it.poll()).rejects.toThrow('Could not assume the role');
});
