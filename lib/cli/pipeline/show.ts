import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import { findVersion, listManaged } from '../../management/edit.ts';
import { readManagementStatus } from '../../management/status.ts';
import { digestOf, history, joined } from '../../management/versions.ts';
import { UsageError } from '../errors.ts';
import { formatTable } from '../table.ts';
import { localText, versionNumber } from './change.ts';
import { installLocal, openManaged, type Place, printJson, say } from './open.ts';
import { rememberSeen } from './seen.ts';

export interface ShowOptions {
  readonly json?: boolean;
  readonly at?: string;
  readonly from?: string;
  readonly to?: string;
  readonly limit?: string;
}

export async function pull(place: Place, [id = '', path]: string[], { at }: ShowOptions): Promise<void> {
  const wanted = versionNumber(at);
  const version = await findVersion(place.stores, await openManaged(place, id), wanted);
  if (path === undefined) process.stdout.write(joined(version.sources));
  else {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, joined(version.sources));
  }
  // A look at an old version says nothing about what the next edit begins from.
  if (wanted === undefined) await rememberSeen(place, id, digestOf(version));
  say(`Pulled version ${version.number} of ${id}.`);
}

export async function list(place: Place, _args: string[], { json }: ShowOptions): Promise<void> {
  await installLocal(place);
  const pipelines = [];
  for (const { baseline } of await listManaged(place.stores)) {
    const status = await readManagementStatus(place.stores, baseline.id);
    if (status !== undefined) pipelines.push({ id: baseline.id, ...status });
  }
  if (json) return printJson(pipelines);
  if (pipelines.length === 0) return say('No pipeline is managed. The setting management.enabled turns that on.');
  const rows = pipelines.map(({ id, version, source, changedAt, changedBy, paused, lastError }) => {
    const state = [paused && 'paused', lastError && 'failing'].filter(Boolean).join(', ') || 'active';
    return [id, String(version), source, state, changedAt, changedBy];
  });
  process.stdout.write(formatTable(['PIPELINE', 'VERSION', 'SOURCE', 'STATE', 'CHANGED', 'BY'], rows));
  for (const { id, lastError } of pipelines) if (lastError) say(place.cli.aim(`${id}: ${lastError.message}`));
}

export async function showHistory(
  place: Place,
  [id = '']: string[],
  { json, limit = '20' }: ShowOptions,
): Promise<void> {
  if (!/^[1-9]\d*$/.test(limit)) throw new UsageError('--limit takes a number of versions.');
  const { head } = await openManaged(place, id);
  const versions = [];
  for await (const { number, origin, at, by, message } of history(place.stores.objects, id, head)) {
    if (versions.push({ version: number, source: origin, at, by, message }) === Number(limit)) break;
  }
  if (json) return printJson(versions);
  const rows = versions.map(({ version, source, at, by, message = '' }) => [String(version), source, at, by, message]);
  process.stdout.write(formatTable(['VERSION', 'SOURCE', 'AT', 'BY', 'MESSAGE'], rows));
}

/** From a version, by default the newest, to another or to the local text. */
export async function diff(place: Place, [id = '', path]: string[], options: ShowOptions): Promise<void> {
  const [from, to] = [options.from, options.to].map(versionNumber);
  if (path !== undefined && to !== undefined) throw new UsageError('Give a path or --to, not both.');
  const managed = await openManaged(place, id);
  const before = await findVersion(place.stores, managed, from);
  const after = to === undefined ? await localText(place, id, path) : await findVersion(place.stores, managed, to);
  const [old, changed] = [joined(before.sources), joined(after.sources)];
  if (old === changed) return say('There is no difference.');
  const name = to === undefined ? (path ?? after.sources[0]?.file ?? id) : `${id} version ${to}`;
  const format = { context: 3, headerOptions: FILE_HEADERS_ONLY };
  process.stdout.write(
    createTwoFilesPatch(`${id} version ${before.number}`, name, old, changed, undefined, undefined, format),
  );
}
