// `stashless cursor`: shows where each polled input has got to, and moves or resets that.

import { type Command, Option } from 'commander';
import { moveCursor, removeCursor } from '../../runtime/poll/edit.ts';
import { describeProgress, formatSeconds } from '../../runtime/poll/progress.ts';
import { isBlank, type StoredRecord } from '../../runtime/poll/record.ts';
import type { CursorReport } from '../../runtime/poll/report.ts';
import type { Stores } from '../../stores/stores.ts';
import { escapeControls } from '../../text/controls.ts';
import type { Cli } from '../cli.ts';
import { UsageError } from '../errors.ts';
import { doubtPipeline } from '../known.ts';
import { print, printNotice } from '../print.ts';
import { confirm } from '../prompt.ts';
import { type RestartOptions, restart } from './restart.ts';
import { label, selectOne, selectReports } from './select.ts';

interface Options extends RestartOptions {
  readonly json?: boolean;
  readonly fromPipeline?: string;
  readonly force?: boolean;
}

const INPUT = ['--input <name>', 'of this input: its id, or the name that show gives'] as const;

export function define(command: Command, cli: Cli): void {
  const add = (
    usage: string,
    summary: string,
    action: (stores: Stores, options: Options, ...args: string[]) => Promise<void>,
  ): Command => {
    const verb = command
      .command(usage)
      .description(summary)
      .option('--stage <stage>', 'of the deployed service, and not on local disk')
      .option('--pipeline <id>', 'of this pipeline');
    cli.shortFlags(verb, 'f');
    return verb.action(async () => action(await cli.stores(verb.opts<Options>().stage), verb.opts(), ...verb.args));
  };
  const rewinding = (verb: Command): Command =>
    verb
      .option(...INPUT)
      .option('--allow-doubles', 'fill gaps even where the target cannot be checked for what it has')
      .option('--fill-gaps', 'keep the identities, so that only what the target lacks is written')
      .addOption(
        new Option('--ingest-again', 'give new identities, so that all is written again').conflicts('fillGaps'),
      );

  add('show', 'list the cursors, with their last poll and last error', (stores, options) => show(cli, stores, options))
    .option(...INPUT)
    .option('--json', 'print JSON');
  rewinding(add('set <value>', 'read on from this value, itself included', (...args) => restart(cli, ...args))).option(
    '-y, --yes',
    'do not ask before skipping documents',
  );
  rewinding(add('reset', 'start as a new input would', (stores, options) => restart(cli, stores, options)));
  add('move <from> <to>', 'give a cursor, with its identities, to another input', (...args) => move(cli, ...args))
    .option('--from-pipeline <id>', 'the pipeline that has it, if that was renamed')
    .option('--force', "replace the other input's own cursor");
  add('remove', 'forget the cursor of an input that is gone', (stores, options) => remove(cli, stores, options))
    .option(...INPUT)
    .option('-y, --yes', 'do not ask first');
}

async function show(cli: Cli, stores: Stores, options: Options): Promise<void> {
  const reports = await selectReports(cli, stores, options);
  if (options.json) print(`${JSON.stringify(reports, undefined, 2)}\n`);
  else if (reports.length === 0)
    printNotice(`There are no ${options.pipeline || options.input ? 'such ' : ''}cursors yet.`);
  else print(reports.map(formatReport).join('\n'));
}

function formatReport({ lastPoll, lastError, lagSeconds, aheadSeconds, ...report }: CursorReport): string {
  // Its advice is stale once a later poll has got through. `--json` keeps it.
  const isOver = lastPoll !== undefined && lastPoll.outcome !== 'failed' && lastPoll.endedAt > (lastError?.at ?? '');
  const ahead = aheadSeconds ? `, ${formatSeconds(aheadSeconds)} in the future` : '';
  const { progress, partitions } = report;
  const rate = progress?.secondsLeft === undefined ? undefined : progress.perSecond;
  const lines = Object.entries({
    pipeline: report.pipeline,
    input: report.input,
    field: report.field,
    value: report.field === undefined ? report.value : (report.value ?? '(nothing read yet)'),
    status: `${report.status}${lagSeconds ? `, ${formatSeconds(lagSeconds)} behind` : ahead}`,
    progress: partitions && progress && describeProgress(progress.done, progress.total, rate),
    partitions:
      partitions && `${partitions.finished} of ${partitions.total} finished, ${partitions.running} being read`,
    generation: report.generation,
    'last poll': lastPoll && `${lastPoll.endedAt}, ${lastPoll.outcome}, ${lastPoll.read} read`,
    'last error': lastError && `${lastError.at}, ${isOver ? 'and later polls have succeeded' : lastError.message}`,
  });
  return lines
    .map(([name, text]) => (text === undefined ? '' : `${name.padEnd(12)}${escapeControls(String(text))}\n`))
    .join('');
}

async function move(cli: Cli, stores: Stores, options: Options, name = '', to = ''): Promise<void> {
  const { stage, pipeline, fromPipeline, force } = options;
  if (fromPipeline !== undefined && pipeline === undefined) throw new UsageError('--from-pipeline needs --pipeline.');
  const from = requireCursor(await selectOne(cli, stores, { stage, pipeline: fromPipeline ?? pipeline, input: name }));
  const target = { pipeline: pipeline ?? from.address.pipeline, name: to };
  if (to === '' || label(target) === label(from.address)) throw new UsageError('Name another input to move it to.');
  // A cursor may be moved ahead of a rename, so an unknown target is no error.
  const doubt = await doubtPipeline(cli, stores, { stage, pipeline });
  if (!(await moveCursor(stores, from, target, force))) {
    throw new Error(`The ${label(target)} has a cursor of its own, and nothing was moved. Give --force to replace it.`);
  }
  printNotice(`Moved the cursor of the ${label(from.address)} to the ${label(target)}.`);
  if (doubt !== undefined) printNotice(`${doubt} If that is a mistake, move the cursor again.`);
}

async function remove(cli: Cli, stores: Stores, options: Options): Promise<void> {
  const stored = requireCursor(await selectOne(cli, stores, options));
  const warning = `If the ${label(stored.address)} is polled again, it starts afresh and writes everything again.`;
  if (!options.yes) {
    if (!process.stdin.isTTY) throw new UsageError(`${warning} Give --yes to remove its cursor.`);
    if (!(await confirm(`${warning} Remove its cursor?`))) throw new Error('Nothing was changed.');
  }
  await removeCursor(stores, stored);
  printNotice(`Removed the cursor of the ${label(stored.address)}.`);
}

function requireCursor(stored: StoredRecord): StoredRecord {
  if (isBlank(stored.record)) throw new Error(`The ${label(stored.address)} has no cursor, so nothing was changed.`);
  return stored;
}
