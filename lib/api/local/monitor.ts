import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Source } from '../../language/problem.ts';
import type { Pipeline } from '../../pipeline/pipeline.ts';
import { onlyPrints } from '../../runtime/local/ownership.ts';
import { redact } from '../../settings/redact.ts';
import type { Settings } from '../../settings/settings.ts';
import type { PipelineRef, Stores } from '../../stores/stores.ts';
import type { Logger } from '../../telemetry/logger.ts';
import type { PipelineMeter } from '../../telemetry/meter.ts';
import { type ApiNode, hashOfSources, labelsOf, type ServedPipeline } from '../node.ts';
import { type LocalInputs, writeLocalInputs } from '../stats/local-inputs.ts';
import { createRecorder, type Recorder } from '../stats/recorder.ts';
import type { Counters } from '../stats/tally.ts';

const SAVE_EVERY_MILLIS = 5000;

/** One pipeline of `stashless run`, as the API and a later `stashless status` see it. */
export interface Watch {
  /** For all that the pipeline logs, so that its last error is known. */
  readonly log: Logger;
  /** Saves the counters while `work` runs, and after it. `work` gives false if it failed. */
  during(stores: Stores, loaded: Pipeline, work: () => Promise<boolean>): Promise<boolean>;
  /** Of this run alone. Complete once `during` has ended. */
  counters(): Counters;
  describe(): ServedPipeline;
}

export interface Watched extends PipelineRef {
  readonly sources: readonly Source[];
  readonly settings: Settings;
}

export function watchPipeline({ id, ordered, sources, settings }: Watched, log: Logger, meter: PipelineMeter): Watch {
  const recorder: Recorder = createRecorder({ pipeline: id, log, intervalMillis: 0 });
  let state: 'RUNNING' | 'FINISHED' | 'TERMINATED' = 'RUNNING';
  let plugins: ServedPipeline['plugins'] = [];
  let inputs: LocalInputs = { names: [], userQueues: [] };
  return {
    log: recorder.log,
    async during(stores, loaded, work) {
      plugins = labelsOf(loaded.plugins);
      inputs = inputsOf(loaded);
      if (mayLeaveData(loaded, settings)) {
        // If the folder cannot be written, the run itself says so.
        await writeLocalInputs(stores.state, id, inputs).catch((error) =>
          log.debug('The inputs were not noted.', { error }),
        );
      }
      const save = async (force: boolean): Promise<void> => {
        recorder.record(meter.drain());
        if (mayLeaveData(loaded, settings)) await recorder.save(stores.state, { force });
      };
      const timer = setInterval(save, SAVE_EVERY_MILLIS, false).unref();
      let succeeded = false;
      try {
        succeeded = await work();
        return succeeded;
      } finally {
        state = succeeded ? 'FINISHED' : 'TERMINATED';
        clearInterval(timer);
        await save(true);
      }
    },
    counters: () => recorder.total.counters,
    describe() {
      recorder.record(meter.drain());
      const live = { state, tally: recorder.total };
      const batchSize = settings.get('pipeline.batch.size');
      return {
        id,
        ordered,
        hash: hashOfSources(sources),
        workers: 1,
        batchSize,
        plugins,
        live,
        inputs: inputs.names.map((name) => ({ name })),
        userQueues: inputs.userQueues,
      };
    },
  };
}

/** An address that holds a secret is left out. */
function inputsOf({ inputs }: Pipeline): LocalInputs {
  const userQueues = inputs.flatMap(({ name, input }) =>
    input.mode === 'queue' && redact(input.address.queue) === input.address.queue
      ? { input: name, address: input.address }
      : [],
  );
  return { names: inputs.map(({ name }) => name), userQueues };
}

/** A run that only turns a stream into standard output is a filter command, which leaves no folder behind. */
function mayLeaveData(pipeline: Pipeline, settings: Settings): boolean {
  return (
    !onlyPrints(pipeline) || settings.given('path.data') || existsSync(join(settings.get('path.data'), 'stashless'))
  );
}

export function localNode(settings: Settings, stores: Stores, watches: readonly Watch[], address: string): ApiNode {
  const host = hostname();
  return {
    name: settings.get('node.name') ?? host,
    host,
    address,
    environment: settings.get('api.environment'),
    identity: `${host} ${settings.get('path.data')}`,
    incarnation: randomUUID(),
    maxLagMillis: settings.get('api.health.max_lag'),
    batchSize: settings.get('pipeline.batch.size'),
    startedAt: Math.round(performance.timeOrigin),
    stores,
    pipelines: () => watches.map((watch) => watch.describe()),
  };
}
