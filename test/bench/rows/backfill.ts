import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { adminClient, childEnvironment, currentStack, startProxy } from '../../stack/index.ts';
import { accessEvent, times } from '../events.ts';
import { compared, type Section } from '../measure.ts';
import { scratchFolder } from '../scratch.ts';
import { createSource } from './poll.ts';

const ROOT = join(import.meta.dirname, '..', '..', '..');
const CLI = join(ROOT, 'dist', 'cli.js');
const PAGES = 1200;
const SIZE = 10;
const LATENCY_MILLIS = 100;

/** Documents a second in `run --once`, from a cluster that takes its time over each request. */
export async function backfill(): Promise<Section> {
  execFileSync(process.execPath, [join(ROOT, 'scripts', 'build.js')]);
  const { username, password } = currentStack();
  await using source = await createSource();
  await adminClient().load(source.index, times(PAGES * SIZE, accessEvent));
  await using proxy = await startProxy({ record: false, latencyMillis: LATENCY_MILLIS });

  async function rate(partitions: number): Promise<number> {
    const conf = `input { elasticsearch {
      hosts => "${proxy.url}" user => "${username}" password => "${password}" index => "${source.index}"
      tracking_field => "[event][ingested]" size => ${SIZE} partitions => ${partitions}
    } } output { stdout { codec => json_lines } }`;
    const started = performance.now();
    const child = spawn(process.execPath, [CLI, 'run', '--once', '--log.level', 'warn', '-e', conf], {
      cwd: scratchFolder({ 'stashless.yml': 'api.enabled: false' }),
      env: childEnvironment(),
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const [output, exit] = await Promise.all([text(child.stdout), once(child, 'exit')]);
    const seconds = (performance.now() - started) / 1000;
    assert.deepEqual(exit, [0, null]);
    const lines = output.trim().split('\n');
    assert.equal(new Set(lines.map((line) => JSON.parse(line).event.sequence)).size, PAGES * SIZE);
    return (PAGES * SIZE) / seconds;
  }

  const one = await rate(1);
  return {
    results: [
      compared('a backfill from a slow cluster, 4 partitions against 1', [await rate(4), one], '/s', { atLeast: 3 }),
      compared('the same, 8 partitions', [await rate(8), one], '/s', { atLeast: 6 }),
    ],
  };
}
