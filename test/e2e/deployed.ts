// biome-ignore-all lint/suspicious/noExplicitAny: tests reach freely into replies and templates

import { mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  InvokeCommand,
  LambdaClient,
  ListEventSourceMappingsCommand,
  UpdateEventSourceMappingCommand,
} from '@aws-sdk/client-lambda';
import { unzipSync } from 'fflate';
import { afterAll, expect, vi } from 'vitest';
import { openAwsStores } from '../../lib/stores/aws/index.ts';
import { queueName } from '../../lib/stores/names.ts';
import type { ReceivedMessage } from '../../lib/stores/queue.ts';
import { osls, run, serviceFiles, stashless, succeed } from '../demo/service.ts';
import { cfnLintPath, childEnvironment, currentStack, uniqueName } from '../stack/index.ts';
import { writeFiles } from '../support/write-files.ts';

export function eventually<T>(check: () => Promise<T>, timeout = 90_000) {
  return vi.waitFor(check, { timeout, interval: 300 });
}

export function readTemplate(folder: string): any {
  return JSON.parse(readFileSync(join(folder, '.serverless/cloudformation-template-update-stack.json'), 'utf8'));
}

/** The framework's own output sets off W3005. */
export async function lintTemplate(cwd: string) {
  const args = ['--ignore-checks', 'W3005', '--template', '.serverless/cloudformation-template-update-stack.json'];
  expect(await run(await cfnLintPath(), args, { cwd, env: childEnvironment() })).toMatchObject({ code: 0, text: '' });
}

/** All that packaging wrote, with the archives opened. */
export function packagedText(folder: string) {
  const contents = readdirSync(join(folder, '.serverless')).flatMap((name) => {
    const bytes = readFileSync(join(folder, '.serverless', name));
    return name.endsWith('.zip') ? Object.values(unzipSync(bytes)) : [bytes];
  });
  return Buffer.concat(contents).toString();
}

/** A service's folder, and ways to act on it once deployed. It is removed after the file's tests. */
export function serviceFolder(env: Record<string, string> = {}) {
  const { region, accountId } = currentStack().aws;
  const scope = { service: uniqueName('shop'), stage: 'dev' };
  const cwd = realpathSync(mkdtempSync(join(tmpdir(), 'stashless-')));
  const options = { cwd, env: childEnvironment(env) };
  const lambda = new LambdaClient({ region });
  const nameOf = (key: string) => `${scope.service}-dev-${key}`;
  let deployed = false;
  afterAll(async () => {
    if (deployed) await osls(['remove'], options);
    rmSync(cwd, { recursive: true, force: true });
  });

  async function invoke(key: string, event: object = {}): Promise<any> {
    const reply = await lambda.send(new InvokeCommand({ FunctionName: nameOf(key), Payload: JSON.stringify(event) }));
    return JSON.parse(Buffer.from(reply.Payload ?? []).toString());
  }

  return {
    cwd,
    scope,
    stores: openAwsStores({ scope, region, accountId }),
    write: (files: Record<string, string | Uint8Array>) => writeFiles(cwd, files),
    configure: (provider: object) => writeFiles(cwd, serviceFiles(scope.service, provider)),
    osls: (...args: string[]) => osls(args, options),
    stashless: (...args: string[]) => succeed(stashless([...args, '--stage', 'dev'], options)),
    addSecret: (name: string, input: string) =>
      succeed(stashless(['secrets', 'add', name, '--force', '--stage', 'dev'], { ...options, input })),
    deploy(...args: string[]) {
      deployed = true;
      return succeed(osls(['deploy', ...args], options));
    },
    invoke,
    /** Stops or starts a function's event sources, so that messages stay queued. */
    async consume(key: string, Enabled: boolean) {
      const { EventSourceMappings = [] } = await lambda.send(
        new ListEventSourceMappingsCommand({ FunctionName: nameOf(key) }),
      );
      expect(EventSourceMappings).not.toEqual([]);
      for (const { UUID } of EventSourceMappings)
        await lambda.send(new UpdateEventSourceMappingCommand({ UUID, Enabled }));
    },
    /** What Lambda would give a function for these messages of a pipeline's queue. */
    sqsEvent: (id: string, messages: ReceivedMessage[]) => ({
      Records: messages.map((message) => ({
        messageId: message.id,
        receiptHandle: message.receipt,
        body: message.body,
        md5OfBody: message.md5OfBody,
        attributes: { ApproximateReceiveCount: String(message.receiveCount), SentTimestamp: String(message.sentAt) },
        eventSourceARN: `arn:aws:sqs:${region}:${accountId}:${queueName(scope, { id, ordered: false })}`,
      })),
    }),
  };
}
