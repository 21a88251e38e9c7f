// `stashless run`: starts each pipeline in lib/runtime/local, and turns Ctrl-C into an orderly stop.

import type { Command } from 'commander';
import { localNode, type Watch, watchPipeline } from '../../api/local/monitor.ts';
import { type ApiServer, createApiServer } from '../../api/local/server.ts';
import { withPause } from '../../management/host/pausing.ts';
import { modeOf, refuseUnknownIds } from '../../management/mode.ts';
import { withManagedFiles } from '../../management/project.ts';
import type { Carrier } from '../../pipeline/links.ts';
import type { PipelineDefinition, Project } from '../../project/project.ts';
import { warnOfUnlisted } from '../../project/unlisted.ts';
import { createPipelineHost } from '../../runtime/host.ts';
import { onlyPrints } from '../../runtime/local/ownership.ts';
import type { Cli } from '../cli.ts';
import { withDefaultPlugins } from './defaults.ts';
import { watchInterrupts } from './interrupts.ts';
import { type Loaded, LocalLinks, warnOfLeftQueues } from './links.ts';
import { summarise } from './summary.ts';

type OpenedPipeline = Loaded & { readonly watch: Watch };

export function define(command: Command, cli: Cli): void {
  cli.shortFlags(command, 'f', 'e', 't', 'b', 'w');
  command
    .option('--once', 'run each scheduled input once, deliver what is queued and end')
    .option('--stage <stage>', "read that stage's secrets; state and queue stay on local disk")
    .action(async ({ once = false, stage }: { once?: boolean; stage?: string }) => {
      const project = withManagedFiles(await cli.project({ stage }));
      const definitions = await project.pipelines();
      await warnOfUnlisted(project, definitions);
      refuseUnknownIds(project.settings, definitions);
      const links = new LocalLinks();
      const opened = await Promise.all(definitions.map((it) => openPipeline(project, it, links.carry, cli)));
      const api = project.settings.get('api.enabled') ? await createApiServer(project) : undefined;
      try {
        await loadAll(opened);
        await links.join(project, opened);
        if (project.settings.get('config.test_and_exit')) project.log.info('Configuration OK.');
        else if (!(await runAll(opened, links, once, project, cli, api))) process.exitCode = 1;
      } finally {
        api?.close();
        await Promise.all(opened.map(({ pipelineHost }) => pipelineHost.close()));
      }
    });
}

async function openPipeline(
  project: Project,
  definition: PipelineDefinition,
  carry: Carrier,
  cli: Cli,
): Promise<OpenedPipeline> {
  const { id, ordered, settings } = definition;
  const whole = withDefaultPlugins(definition);
  const given = project.request(whole);
  const watch = watchPipeline(definition, given.log, given.meter);
  const request = { ...given, log: watch.log, carry };
  const isManaged = modeOf(definition) !== undefined && !settings.get('config.test_and_exit');
  const managed = isManaged ? await import('../../management/host/local.ts') : undefined;
  const pipelineHost = await managed?.openLocalManagedHost(project, whole, request, await cli.stores(undefined));
  return {
    definition,
    pipeline: { id, ordered },
    pipelineHost: pipelineHost ?? withPause(createPipelineHost(request), (await cli.stores(undefined)).state, id),
    settings,
    log: request.log,
    meter: request.meter,
    watch,
  };
}

/** Nothing runs unless all can, and the problems of all are reported together. */
async function loadAll(opened: readonly OpenedPipeline[]): Promise<void> {
  const results = await Promise.allSettled(opened.map(({ pipelineHost }) => pipelineHost.current()));
  const errors: Error[] = results.flatMap((result) => (result.status === 'rejected' ? [result.reason] : []));
  if (errors.length === 1) throw errors[0];
  if (errors.length > 1) throw new Error(errors.map(({ message }) => message).join('\n\n'));
}

async function runAll(
  opened: readonly OpenedPipeline[],
  links: LocalLinks,
  once: boolean,
  project: Project,
  cli: Cli,
  api?: ApiServer,
): Promise<boolean> {
  const { log, settings } = project;
  const stores = await cli.stores(undefined);
  await warnOfLeftQueues(project, opened, stores);
  await links.open(opened, stores);
  const watches = opened.map(({ watch }) => watch);
  const url = await api?.listen((address) => localNode(settings, stores, watches, address));
  if (url !== undefined) log.info(`The API is at ${url}`);
  // Queueing what `head` left of stdin would put it in the output of the next, unrelated run.
  const isFilterCommand = (await Promise.all(opened.map(({ pipelineHost }) => pipelineHost.current()))).every(
    onlyPrints,
  );
  const { stop, abort, stopWatching } = watchInterrupts(log, !isFilterCommand);
  try {
    const results = await Promise.all(
      opened.map(async ({ watch, ...it }) =>
        watch.during(stores, await it.pipelineHost.current(), () => links.run({ ...it, stores, once, stop, abort })),
      ),
    );
    if (once) for (const { watch, log } of opened) log.info(summarise(watch.counters()));
    return results.every(Boolean) && !abort.aborted;
  } finally {
    stopWatching();
  }
}
