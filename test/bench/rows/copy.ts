import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { cached } from '../../stack/cache.ts';
import { adminClient, basicAuth, childEnvironment, currentStack, startProxy } from '../../stack/index.ts';
import { runTool } from '../../stack/tools.ts';
import { accessEvent, times } from '../events.ts';
import { profileFlags } from '../lambda.ts';
import { compared, interleave, type Result, type Section } from '../measure.ts';
import { scratchFolder } from '../scratch.ts';
import { packageBaseline } from '../service.ts';
import { createSource } from './poll.ts';

const ROOT = join(import.meta.dirname, '..', '..', '..');
const DOCUMENTS = Number(process.env.STASHLESS_COPY_DOCUMENTS ?? 200_000);
const ELASTICDUMP = '6.125.1';

/** Into the stack's cache, so that it is no dependency of the project. */
async function installElasticdump(): Promise<string> {
  const folder = await cached(`elasticdump-${ELASTICDUMP}`, (prefix) =>
    runTool('npm', ['install', '--prefix', prefix, '--ignore-scripts', '--no-audit', `elasticdump@${ELASTICDUMP}`]),
  );
  return join(folder, 'node_modules', 'elasticdump', 'bin', 'elasticdump');
}

/** Seconds from the command's start to its end. Each copy goes to a new index, which indexes no field. */
async function timeCopy(argumentsFor: (target: string) => string[], env = {}): Promise<number> {
  const admin = adminClient();
  await using target = await createSource();
  const started = performance.now();
  const child = spawn(process.execPath, argumentsFor(target.index), {
    cwd: scratchFolder({ 'stashless.yml': 'api.enabled: false' }),
    env: childEnvironment(env),
    stdio: ['ignore', 'inherit', 'inherit'],
  });
  assert.deepEqual(await once(child, 'exit'), [0, null]);
  const seconds = (performance.now() - started) / 1000;
  assert.equal(await admin.count(target.index), DOCUMENTS);
  const { hits } = await admin.post(`${target.index}/_search`, { size: 1, sort: { 'event.ingested': 'desc' } });
  assert.equal(hits.hits[0]._source.message, accessEvent(DOCUMENTS - 1).message);
  return seconds;
}

export async function copy(): Promise<Section> {
  execFileSync(process.execPath, [join(ROOT, 'scripts', 'build.js')]);
  const elasticdump = await installElasticdump();
  const { username, password } = currentStack();
  await using source = await createSource();
  await adminClient().load(source.index, times(DOCUMENTS, accessEvent));
  await using proxy = await startProxy({ record: false });
  const connection = `hosts => "${proxy.url}" user => "${username}" password => "${password}"`;
  const url = Object.assign(new URL(proxy.url), { username, password }).href;

  const own = (target: string) => [
    ...profileFlags(),
    ...[join(ROOT, 'dist', 'cli.js'), 'run', '--once', '--log.level', 'warn', '-e'],
    `input { elasticsearch { ${connection} index => "${source.index}" } }
     output { elasticsearch { ${connection} index => "${target}" } }`,
  ];
  const peer = (target: string) => [
    ...[elasticdump, `--input=${url}${source.index}`, `--output=${url}${target}`],
    ...['--type=data', '--limit=5000', '--concurrency=4', '--quiet'],
  ];
  const bare = await packageBaseline('copy', { ES_HOSTS: proxy.url, ES_AUTHORIZATION: basicAuth(currentStack()) });

  const results: Result[] = [];
  for (const [work, latencyMillis] of [
    ['`run --once` copying an index, against elasticdump', 0],
    ['the same, 30 ms on each request', 30],
  ] as const) {
    proxy.latencyMillis = latencyMillis;
    const [ours, theirs, floor] = await interleave(
      { warmUp: latencyMillis === 0 ? 1 : 0, rounds: 3 },
      () => timeCopy(own),
      () => timeCopy(peer),
      () => timeCopy((target) => [bare.file, source.index, target], bare.env),
    );
    results.push(
      compared(work, [ours, theirs], 's', { atMost: 1 }),
      compared('floor: a bare loop', [floor, theirs], 's'),
    );
  }
  return { results };
}
