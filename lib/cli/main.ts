import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { redact } from '../settings/redact.ts';
import { describeError } from '../telemetry/log.ts';
import { adviseOnUsage, adviseOnVariables } from './advice.ts';
import { type Cli, createCli } from './cli.ts';
import { UsageError } from './errors.ts';
import { takeSettingFlags } from './setting-flags.ts';

interface CommandEntry {
  readonly summary: string;
  readonly alias?: string;
  load(): Promise<{ define(command: Command, cli: Cli): void }>;
}

/** Only the command that is asked for is loaded. */
const COMMANDS: Readonly<Record<string, CommandEntry>> = {
  run: { summary: 'run pipelines here, with state on local disk', load: () => import('./run.ts') },
  check: { summary: "list a pipeline's problems, contacting no service", load: () => import('./check.ts') },
  test: { summary: 'run pipeline tests: events in, expected events out', load: () => import('./test.ts') },
  init: {
    summary: 'write a small deployable service, beside any files already there',
    load: () => import('./init.ts'),
  },
  query: { summary: 'run ES|QL and print the result', load: () => import('./query.ts') },
  secrets: { summary: 'add, list and remove secrets', alias: 'keystore', load: () => import('./secrets.ts') },
  cursor: { summary: 'inspect, rewind or backfill a cursor', load: () => import('./cursor.ts') },
  dlq: { summary: 'list, show, redrive and purge dead letters', load: () => import('./dlq.ts') },
  pipeline: { summary: 'manage pipelines without a deploy', load: () => import('./pipeline.ts') },
  files: { summary: 'manage the files of managed pipelines', load: () => import('./files.ts') },
  status: { summary: 'show lag, backlog, failures and the last run', load: () => import('./status.ts') },
};

let cli: Cli | undefined;

async function main(args: readonly string[]): Promise<void> {
  const { flags, rest } = takeSettingFlags(args);
  cli = createCli(flags);
  const program = new Command('stashless')
    .description('Logstash pipelines as AWS Lambda functions. Any setting can be given as --name value.')
    .version(manifest.version)
    .enablePositionalOptions()
    .exitOverride();
  const asked = rest[0] === 'help' ? rest[1] : rest[0];
  for (const [name, { summary, alias, load }] of Object.entries(COMMANDS)) {
    const command = program.command(name).description(summary);
    if (alias !== undefined) command.alias(alias);
    if (asked !== undefined && (asked === name || asked === alias)) (await load()).define(command, cli);
  }
  try {
    await program.parseAsync(rest, { from: 'user' });
  } catch (error) {
    process.exitCode = report(error);
    const advice =
      error instanceof CommanderError
        ? error.exitCode !== 0 && adviseOnUsage(error.message, rest, flags.length > 0)
        : await adviseOnVariables(describeError(error));
    if (advice) process.stderr.write(`${advice}\n`);
  }
}

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const isBug = error instanceof TypeError || error instanceof ReferenceError;
  const text = isBug ? redact(error.stack ?? error.message) : describeError(error);
  process.stderr.write(`${cli?.aim(text) ?? text}\n`);
  return error instanceof UsageError ? 2 : 1;
}

// The notice is about later releases of the SDK, and would bury the output of each command on Node 20.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

// Node's own report would print every property of the error, a client's credentials among them.
process.on('uncaughtException', (error: NodeJS.ErrnoException) => {
  const readerLeft = error.code === 'EPIPE' && error.syscall === 'write';
  process.exit(readerLeft ? 1 : report(error));
});

try {
  await main(process.argv.slice(2));
} catch (error) {
  process.exitCode = report(error);
}
