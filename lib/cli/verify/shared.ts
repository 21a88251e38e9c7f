// What `verify` and `replay` share: their options, the pipeline's tasks, progress and Ctrl-C.
import type { Command } from 'commander';
import { formatSeconds } from '../../runtime/poll/progress.ts';
import type { Progress, SurveyOptions } from '../../runtime/verify/survey.ts';
import { commandLine } from '../../text/command.ts';
import { shellWord } from '../../text/shell.ts';
import type { Cli } from '../cli.ts';
import { UsageError } from '../errors.ts';
import { printNotice } from '../print.ts';
import { openTasks } from '../tasks.ts';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
const REPORT_MILLIS = 2000;

export interface RangeOptions {
  readonly stage?: string;
  readonly pipeline?: string;
  readonly input?: string;
  readonly from?: string;
  readonly until?: string;
  readonly json?: boolean;
  readonly 'path.config'?: string;
}

export function addCommonOptions(command: Command, cli: Cli): Command {
  cli.shortFlags(command, 'f', 'e');
  return command
    .option('--stage <stage>', 'of the deployed service, whose functions then do the work')
    .option('--pipeline <id>', 'of this pipeline')
    .option('--input <name>', 'of this input alone')
    .option('--json', 'print JSON');
}

/** The first interrupt ends the work after the step under way, and the second ends the process. */
export async function withRange<Report>(
  cli: Cli,
  options: RangeOptions,
  work: (options: Omit<SurveyOptions, 'onProgress'>) => Promise<Report>,
): Promise<Report> {
  const { stage, input, from, until } = options;
  const tasks = await openTasks(cli, options);
  const stop = new AbortController();
  const interrupt = (): void => {
    if (stop.signal.aborted) process.exit(1);
    printNotice('Stopping after the step under way. Press Ctrl-C again to stop now.');
    stop.abort();
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    return await work({ tasks, stores: await cli.stores(stage), input, from, until, stop: stop.signal });
  } catch (error) {
    throw (error as Error).name === 'OptionError' ? new UsageError((error as Error).message) : error;
  } finally {
    for (const name of SIGNALS) process.off(name, interrupt);
    await tasks.close();
  }
}

export function grouped(count: number): string {
  return count.toLocaleString('en-US');
}

/** Such as "1 event" or "1,500 events". */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Prints after the first step, and then every few seconds. */
export function progressPrinter(verb: string): (progress: Progress & { readonly written?: number }) => void {
  const startedAt = Date.now();
  let printedAt = 0;
  return ({ read, total = 0, written }) => {
    if (Date.now() - printedAt < REPORT_MILLIS || read === 0) return;
    printedAt = Date.now();
    const left = formatSeconds(((total - read) * (printedAt - startedAt)) / read / 1000);
    const share =
      total > read
        ? `${grouped(read)} of ${grouped(total)} events (${Math.floor((100 * read) / total)}%), ${left} left`
        : counted(read, 'event');
    printNotice(`${verb} ${share}${written === undefined ? '' : `; wrote ${grouped(written)}`}`);
  };
}

/** A `replay` of the same pipeline and input, to paste. */
export function replayCommand(options: RangeOptions, ...flags: string[]): string {
  const { pipeline, input, from, until, 'path.config': path } = options;
  const named = Object.entries({
    '--from': from,
    '--until': until,
    '-f': path,
    '--pipeline': pipeline,
    '--input': input,
  });
  const words = named.flatMap(([name, value]) => (value === undefined ? [] : `${name} ${shellWord(value)}`));
  return commandLine(['replay', ...words, ...flags].join(' '));
}
