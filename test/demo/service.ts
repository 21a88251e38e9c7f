import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parse, stringify } from 'yaml';

export const ROOT = join(import.meta.dirname, '../..');

export interface Outcome {
  readonly code: number;
  readonly stdout: string;
  /** Both streams. */
  readonly text: string;
}

/** The root serverless.yml under another name. It runs the plugin from its source, so that no build is needed. */
export function serviceFiles(service: string, provider: object = {}) {
  const configuration = parse(readFileSync(join(ROOT, 'serverless.yml'), 'utf8'));
  Object.assign(configuration, { service, plugins: ['./plugin.mjs'] });
  Object.assign(configuration.provider, provider);
  return {
    'serverless.yml': stringify(configuration),
    'plugin.mjs': `export { default } from ${JSON.stringify(pathToFileURL(join(ROOT, 'infra/plugin.ts')))};`,
  };
}

export function samplePipelines(): Record<string, string> {
  const names = readdirSync(join(ROOT, 'pipelines')).map((name) => `pipelines/${name}`);
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(ROOT, name), 'utf8')]));
}

interface RunOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  input?: string;
  signal?: AbortSignal;
}

export async function run(command: string, args: string[], { input, ...options }: RunOptions): Promise<Outcome> {
  const child = spawn(command, args, { ...options, env: { ...options.env, NO_COLOR: '1' }, killSignal: 'SIGKILL' });
  let [stdout, text] = ['', ''];
  child.stdout.setEncoding('utf8').on('data', (chunk) => {
    stdout += chunk;
    text += chunk;
  });
  child.stderr.setEncoding('utf8').on('data', (chunk) => (text += chunk));
  child.stdin.on('error', () => {}).end(input);
  const [code] = await once(child, 'close');
  return { code, stdout, text };
}

export function osls(args: string[], options: RunOptions) {
  // The emulator is done long before the five seconds that osls waits between looks at a stack.
  const env = { ...options.env, SLS_AWS_MONITORING_FREQUENCY: '200' };
  return run(process.execPath, [join(ROOT, 'node_modules/osls/bin/serverless.js'), ...args], { ...options, env });
}

export function stashless(args: string[], options: RunOptions) {
  return run(process.execPath, [join(ROOT, 'lib/cli/main.ts'), ...args], options);
}

export async function succeed(running: Promise<Outcome>) {
  const outcome = await running;
  if (outcome.code !== 0) throw new Error(`A command ended with ${outcome.code}:\n${outcome.text}`);
  return outcome;
}
