import { chmodSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from '../support/folder.ts';

/** Loaded into each function. For each file in `kills`, one kills itself just as a request of that kind succeeds. */
const killer = (kills: string) => `
  const { readdirSync, unlinkSync } = require('node:fs');
  let successes = 0;
  require('node:diagnostics_channel').subscribe('http.client.response.finish', ({ request, response }) => {
    const isSend = String(request.getHeader('x-amz-target')).endsWith('SendMessageBatch');
    const kind = isSend ? 'poll' : request.path.includes('/_bulk') ? 'process' : undefined;
    if (kind === undefined || response.statusCode !== 200 || ++successes < 2) return;
    const name = readdirSync(${JSON.stringify(kills)}).find((it) => it.startsWith(kind));
    if (name === undefined) return;
    try { unlinkSync(${JSON.stringify(kills)} + '/' + name); } catch { return; }
    process.kill(process.pid, 'SIGKILL');
  });`;

/** Functions that are deployed with `environment` are killed so many times, each with work done and not yet saved. */
export function planKills(counts: { poll?: number; process?: number }) {
  const names = Object.entries(counts).flatMap(([kind, length]) => Array.from({ length }, (_, n) => `${kind}-${n}`));
  const kills = folderWith(Object.fromEntries(names.map((name) => [name, ''])));
  const hooks = folderWith({ 'killer.cjs': killer(kills) });
  for (const folder of [kills, hooks]) chmodSync(folder, 0o777);
  return { environment: { NODE_OPTIONS: `--require ${join(hooks, 'killer.cjs')}` }, left: () => readdirSync(kills) };
}
