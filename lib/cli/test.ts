import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { glob } from 'tinyglobby';
import { withManagedFiles } from '../management/project.ts';
import { redact } from '../settings/redact.ts';
import { describeError } from '../telemetry/log.ts';
import { runTestFile } from '../testing/run.ts';
import { escapeControls } from '../text/controls.ts';
import { displayPath } from '../text/path.ts';
import type { Cli } from './cli.ts';
import { UsageError } from './errors.ts';
import { print } from './print.ts';

export function define(command: Command, cli: Cli): void {
  cli.shortFlags(command, 'f', 'e');
  command
    .argument('[paths...]', 'test files, or folders to search for *.test.yml', ['.'])
    .action(async (paths: string[]) => {
      const files = [...new Set((await Promise.all(paths.map(findTestFiles))).flat())];
      if (files.length === 0)
        throw new Error(
          `There is no *.test.yml file in "${paths.join('" or "')}". node_modules/stashless/docs/extending.md shows one.`,
        );
      const project = withManagedFiles(await cli.project({ offline: true }));
      const tally = { passed: 0, failed: 0, unreadable: 0 };
      for (const file of files) {
        try {
          for (const { name, place, failures } of await runTestFile(project, file)) {
            tally[failures.length === 0 ? 'passed' : 'failed']++;
            printLine(`${failures.length === 0 ? 'ok  ' : 'FAIL'} ${place} ${name}`);
            for (const line of failures) printLine(`       ${line}`);
          }
        } catch (error) {
          tally.unreadable++;
          for (const line of `FAIL ${describeError(error)}`.split('\n')) printLine(line);
        }
      }
      const unreadable = tally.unreadable > 0 ? `, ${tally.unreadable} file(s) could not run` : '';
      const legend = tally.failed > 0 ? ' (- expected, + actual)' : '';
      printLine('');
      printLine(`${tally.passed} passed, ${tally.failed} failed${legend}${unreadable}`);
      if (tally.failed + tally.unreadable > 0) process.exitCode = 1;
    });
}

function printLine(line: string): void {
  print(`${escapeControls(redact(line).replaceAll('\t', ' '))}\n`);
}

async function findTestFiles(path: string): Promise<string[]> {
  const found = statSync(path, { throwIfNoEntry: false });
  if (found === undefined) throw new UsageError(`There is no file or folder at ${path}.`);
  if (!found.isDirectory()) return [displayPath(path)];
  const names = await glob('**/*.test.{yml,yaml}', { cwd: path, ignore: ['**/node_modules'] });
  return names.sort().map((name) => displayPath(join(path, name)));
}
