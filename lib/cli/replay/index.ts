// `stashless replay`. The work is in lib/runtime/verify/replay.ts, and this prints its report.
import type { Command } from 'commander';
import { type ReplayReport, replay } from '../../runtime/verify/replay.ts';
import { commandLine } from '../../text/command.ts';
import { escapeControls } from '../../text/controls.ts';
import type { Cli } from '../cli.ts';
import { print, printJson } from '../print.ts';
import {
  addCommonOptions,
  counted,
  grouped,
  progressPrinter,
  type RangeOptions,
  replayCommand,
  withRange,
} from '../verify/shared.ts';

interface Options extends RangeOptions {
  readonly allowDoubles?: boolean;
}

export function define(command: Command, cli: Cli): void {
  addCommonOptions(command, cli)
    .requiredOption('--from <value>', 'of the tracking field, itself included')
    .requiredOption('--until <value>', 'itself left out; "now" is all that the cursor has passed')
    .option('--allow-doubles', 'also write the documents that cannot be looked for, and may be there')
    .action(async (options: Options) => {
      const { allowDoubles, json } = options;
      const onProgress = progressPrinter('Read');
      const report = await withRange(cli, options, (it) => replay({ ...it, allowDoubles, onProgress }));
      if (json) printJson(report);
      else print(`${describe(report, options).map(escapeControls).join('\n')}\n`);
      if (report.unfinished !== undefined || report.withheld + report.deadLettered > 0) process.exitCode = 1;
    });
}

function describe(report: ReplayReport, options: Options): string[] {
  const { read, present, written, deadLettered, queued, withheld, unfinished, doubts, notes } = report;
  const documents = (count: number): string => counted(count, 'document');
  const lines = [
    `Read ${counted(read, 'event')}, and wrote ${documents(written)}. ${grouped(present)} ${present === 1 ? 'was' : 'were'} there already.`,
  ];
  if (deadLettered > 0) lines.push(`${documents(deadLettered)} went to the dead letters: ${commandLine('dlq list')}`);
  if (queued > 0) lines.push(`Left ${documents(queued)} to the queue, which still has them.`);
  if (withheld > 0) {
    lines.push(`Did not write ${documents(withheld)} that may be there already. To write them, add --allow-doubles.`);
  } else if (doubts.length > 0) lines.push('Some that were written may now be there twice.');
  lines.push(...doubts.map((it) => `  ${it}`), ...notes);
  if (unfinished !== undefined) {
    const { error, from, input } = unfinished;
    const next = replayCommand({ ...options, from, input }, ...(options.allowDoubles ? ['--allow-doubles'] : []));
    if (error !== undefined) lines.push(error);
    lines.push(`It stopped before the end. To go on: ${next}`);
  }
  return lines;
}
