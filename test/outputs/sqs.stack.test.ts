import { SQSClient } from '@aws-sdk/client-sqs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sendRequest } from '../../lib/outputs/sqs/send.ts';
import { openSqsQueue } from '../../lib/stores/aws/queue.ts';
import { childEnvironment, createQueue, uniqueName } from '../stack/index.ts';
import { stashless } from '../support/cli.ts';
import { folderWith } from '../support/folder.ts';
import { eventsFrom, load } from '../support/pipeline.ts';

async function write(name, options, events) {
  const { pipeline } = await load(`output { sqs { queue => "${name}" ${options} } }`);
  const outcomes = await pipeline.outputs[0].output.write(events, { signal: new AbortController().signal });
  return outcomes.map((outcome) => outcome.code ?? outcome.status);
}

async function take(name) {
  const queue = openSqsQueue(name);
  const taken = [];
  for (let got = await queue.receive(10, 0); got.length > 0; got = await queue.receive(10, 0)) {
    taken.push(...got);
    await queue.acknowledge(got.map(({ receipt }) => receipt));
  }
  return taken;
}

test('each event is a message with exact values and no @metadata', async () => {
  const { name } = await createQueue();
  const events = eventsFrom(['{"big":9007199254740993,"one":1.0,"text":"\uffff","@metadata":{"key":1}}']);
  expect(await write(name, '', events)).toEqual(['delivered']);
  const [{ body }] = await take(name);
  expect(body).toMatch(/^\{"big":9007199254740993,"one":1\.0,"text":"\\uffff","@timestamp":"[^"]+","@version":"1"\}$/);
});

test('what SQS cannot take is rejected alone', async () => {
  const { name } = await createQueue(undefined, { MaximumMessageSize: '1024' });
  const events = eventsFrom(['', 'a\0b', 'x'.repeat(5000), 'x'.repeat(2000), 'fine'].map((message) => ({ message })));
  expect(await write(name, 'message_max_size => "4KiB" codec => plain { format => "%{message}" }', events)).toEqual([
    'empty_message',
    'invalid_character',
    'message_too_large',
    expect.stringContaining('InvalidParameterValue'),
    'delivered',
  ]);
  expect((await take(name)).map(({ body }) => body)).toEqual(['fine']);
});

// SendMessageBatch reports each entry's result by itself, so some can fail under HTTP 200.
test.each([
  ['InvalidParameterValue', 'InvalidParameterValue'],
  ['InternalError', 'retry'],
])('when one message of a request fails with %s, the others are sent once', async (Code, outcome) => {
  const { name } = await createQueue();
  const { send } = SQSClient.prototype;
  const calls = vi.spyOn(SQSClient.prototype, 'send').mockImplementation(async function (command, ...rest) {
    const bad = command.input.Entries?.find(({ MessageBody }) => MessageBody === 'bad');
    if (bad === undefined) return send.call(this, command, ...rest);
    command.input.Entries = command.input.Entries.filter((it) => it !== bad);
    const reply = command.input.Entries.length > 0 ? await send.call(this, command, ...rest) : {};
    return { ...reply, Failed: [{ Id: bad.Id, Code, SenderFault: Code !== 'InternalError' }] };
  });
  onTestFinished(() => calls.mockRestore());
  const events = eventsFrom(['a', 'bad', 'c'].map((message) => ({ message })));
  const outcomes = await write(name, 'codec => plain { format => "%{message}" }', events);
  expect((await take(name)).map(({ body }) => body).sort()).toEqual(['a', 'c']);
  expect(outcomes).toEqual(['delivered', outcome, 'delivered']);
});

test('a queue that is not there is an outage', async () => {
  await createQueue();
  expect(await write(uniqueName(), '', eventsFrom([{}, {}]))).toEqual(['retry', 'retry']);
});

test('a FIFO queue gets equal events apart, and a repeated one once', async () => {
  const { name } = await createQueue(`${uniqueName()}.fifo`);
  const events = eventsFrom([{ user: 'ann' }, { user: 'ann' }, {}]);
  const options = 'message_group_id => "%{user}" codec => plain { format => "same" }';
  await write(name, options, events);
  expect(await write(name, options, events)).toEqual(['delivered', 'delivered', 'invalid_group_id']);
  expect((await take(name)).map(({ groupId }) => groupId)).toEqual(['ann', 'ann']);
});

test('a FIFO queue gets one group in full requests and in order, and a group id is data', async () => {
  const { name } = await createQueue(`${uniqueName()}.fifo`);
  const numbers = Array.from({ length: 35 }, (_, n) => n);
  const events = eventsFrom(numbers.map((n) => ({ n, user: '%{x}' })));
  const calls = vi.spyOn(SQSClient.prototype, 'send');
  onTestFinished(() => calls.mockRestore());
  expect(await write(name, 'message_group_id => "%{user}"', events)).toEqual(Array(35).fill('delivered'));
  expect(calls.mock.calls.flatMap(([{ input }]) => input.Entries?.length ?? [])).toEqual([10, 10, 10, 5]);
  expect((await take(name)).map(({ body, groupId }) => [groupId, JSON.parse(body).n])).toEqual(
    numbers.map((n) => ['%{x}', n]),
  );
});

test.each([
  ['the tail fails', ['a2', 'a3'], 'InternalError', 'a1 b1 a2 a3', 'delivered'],
  ['one is overtaken', ['a2'], 'InternalError', 'a1 b1 a3 a2 a3', 'delivered'],
  ['one is refused for good', ['a2'], 'InvalidMessageContents', 'a1 b1 a3', 'dead-letter'],
])('a FIFO group ends in order when %s', async (_, failing, code, arrived, second) => {
  const real = openSqsQueue((await createQueue(`${uniqueName()}.fifo`)).name);
  const fails = new Set(failing);
  const queue = {
    async sendOnce(messages) {
      const failures = messages.map(({ body }) => (fails.delete(body) ? { code, reason: 'no' } : undefined));
      await real.sendOnce(messages.filter((_, at) => !failures[at]));
      return failures;
    },
  };
  const entries = ['a1', 'a2', 'b1', 'a3'].map((body, at) => ({ at, body, groupId: body[0], deduplicationId: body }));
  const outcomes = [];
  await sendRequest(queue, entries, outcomes, new AbortController().signal);
  expect(outcomes.map(({ status }) => status)).toEqual(['delivered', second, 'delivered', 'delivered']);
  const byGroup = (bodies) => Object.groupBy(bodies, (body) => body[0]);
  expect(byGroup((await take(real.name)).map(({ body }) => body))).toEqual(byGroup(arrived.split(' ')));
});

test('a run moves one FIFO queue to another, in order', async () => {
  const [from, to] = await Promise.all([createQueue(`${uniqueName()}.fifo`), createQueue(`${uniqueName()}.fifo`)]);
  const numbers = Array.from({ length: 25 }, (_, n) => n);
  await openSqsQueue(from.url).send(numbers.map((n) => ({ body: JSON.stringify({ n }) })));
  const text = `input { sqs { queue => "${from.arn}" type => moved } } output { sqs { queue => "${to.url}" } }`;
  const result = await stashless(['run', '--once', '-e', text], { cwd: folderWith(), env: childEnvironment() });
  expect(result.code, result.stderr).toBe(0);
  expect((await take(to.name)).map(({ body }) => JSON.parse(body))).toMatchObject(
    numbers.map((n) => ({ n, type: 'moved' })),
  );
  expect(await openSqsQueue(from.url).backlog()).toEqual({ waiting: 0, inFlight: 0 });
});

test("during an outage the messages stay in the user's queue", async () => {
  const from = await createQueue();
  await openSqsQueue(from.url).send([{ body: '{}' }]);
  const text = `input { sqs { queue => "${from.name}" } } output { sqs { queue => "${uniqueName()}" } }`;
  const result = await stashless(['run', '--once', '--queue.drain_timeout', '1s', '-e', text], {
    env: childEnvironment(),
  });
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(`still in ${from.name}`) });
  const { waiting, inFlight } = await openSqsQueue(from.url).backlog();
  expect(waiting + inFlight).toBe(1);
});
