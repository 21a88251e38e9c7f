// What `doctor` tries for the output. It asks and simulates, and never writes.
import { checkCluster, findLacking, statusOf } from '../../elasticsearch/checks.ts';
import type { ClusterInfo, Connection } from '../../elasticsearch/connection.ts';
import { patternOf } from '../../elasticsearch/patterns.ts';
import { Event } from '../../event/event.ts';
import { stringifyJson } from '../../event/json/index.ts';
import type { Template } from '../../event/sprintf.ts';
import { type Check, type CheckRun, tryCheck } from '../../plugin/check.ts';
import { mayDelete, type Options } from './options.ts';
import type { Plan } from './plan.ts';
import { resolveNames } from './resolve.ts';
import { DEFAULT_POLICY, NO_ILM } from './setup.ts';
import { makesStream } from './stream-check.ts';
import type { IndexTemplate } from './template.ts';
import { toComposable } from './template-file.ts';

interface Parts {
  readonly plan: Plan;
  readonly options: Options;
  readonly connection: Connection;
  readonly template: IndexTemplate | undefined;
}

interface Target {
  /** Where an event would go today. */
  readonly name: string;
  readonly alias: string | undefined;
  /** The names that a role must cover, on other days too. */
  readonly scope: string;
}

type Result = Omit<Check, 'subject'> | string | undefined;

export async function* checkOutput(parts: Parts, run: CheckRun): AsyncGenerator<Check> {
  const { plan, options, connection } = parts;
  const { signal } = run;
  if (!(yield* checkCluster(connection, run))) return;
  // With no right to ask for it, the rest can still be tried.
  const info = await connection.info(signal).catch(() => undefined);
  let alias = plan.kind === 'index' && !info?.serverless ? plan.rolloverAlias : undefined;
  if (alias !== undefined) {
    const policy = await checkPolicy(parts, signal);
    yield policy;
    if (policy.status === 'warning') alias = undefined;
  }
  const { data_stream_type: type, data_stream_dataset: dataset, data_stream_namespace: namespace } = options;
  const written = plan.kind === 'index' ? [plan.index] : [type, dataset, namespace];
  const name = alias ?? written.map(nameToday).join('-');
  const scope = alias === undefined ? written.map(patternOf).join('-') : `${alias} and ${alias}-*`;
  const target = { name, alias, scope };
  const none = (): undefined => undefined;
  yield await tryCheck(`the right to write to ${name}`, () => tryPrivileges(parts, target, signal), none);
  // An output that may delete never looks for its documents.
  if (!mayDelete(options))
    yield await tryCheck(`the right to read ${name}`, () => tryReading(connection, target, signal), none);
  if (!name.includes('*')) yield await tryCheck(`the target ${name}`, () => tryTarget(parts, name, signal), none);
  if (info !== undefined) yield* checkTemplate(parts, info, alias, signal);
  if (options.pipeline?.isConstant && options.pipeline.text !== '')
    yield await checkIngest(connection, options.pipeline.text, signal);
}

/** With `*` for what only an event can say. */
function nameToday(template: Template): string {
  return template.render(Event.from('doctor', {})).replace(/%\{[^}]*\}/g, '*');
}

async function tryPrivileges(parts: Parts, { name, alias, scope }: Target, signal: AbortSignal): Promise<Result> {
  const { plan, options, connection } = parts;
  const action = options.action?.isConstant ? options.action.text : 'index';
  const onlyCreates = plan.kind === 'stream' || action === 'create' || !(options.document_id?.text || options.version);
  const needed = action === 'delete' ? 'delete' : onlyCreates ? 'create_doc' : action === 'update' ? 'index' : 'create';
  const lacking = await findLacking(connection, name, [needed, 'auto_configure', 'create_index', 'manage'], signal);
  if (lacking === undefined) return 'the cluster checks no privileges';
  const isPattern = name.includes('*');
  const isNew = !isPattern && (await resolveNames(connection, [name], signal))?.places.size === 0;
  const cannotCreate = isNew && lacking.includes('auto_configure') && lacking.includes('create_index');
  const cannotSetUp = alias !== undefined && isNew && lacking.includes('manage');
  const wanted = lacking.filter(
    (it) => it === needed || (it === 'auto_configure' && action !== 'delete') || (it === 'manage' && cannotSetUp),
  );
  if (wanted.length === 0) return undefined;
  const named = wanted.map((it) => (it === 'create' ? 'index' : it)).join(' and ');
  const remedy = `Grant ${named} on ${scope}.`;
  if (isPattern)
    return { status: 'warning', detail: `the role lacks ${named} on some names that events may give`, remedy };
  const fails = wanted.includes(needed) || cannotCreate || cannotSetUp;
  const detail = `the role lacks ${named}${fails ? '' : ', which a new index or a new field may need'}`;
  return { status: fails ? 'failed' : 'warning', detail, remedy };
}

async function tryReading(connection: Connection, { name, scope }: Target, signal: AbortSignal): Promise<Result> {
  const lacking = await findLacking(connection, name, ['read'], signal);
  if (lacking === undefined) return 'the cluster checks no privileges';
  if (lacking.length === 0) return undefined;
  const detail =
    'without it, a retry after a rollover can be written twice, and verify and replay cannot see the target';
  return { status: 'warning', detail, remedy: `Grant read on ${scope}.` };
}

async function tryTarget({ plan, connection }: Parts, name: string, signal: AbortSignal): Promise<Result> {
  const failed = (detail: string, remedy: string): Result => ({ status: 'failed', detail, remedy });
  if (!name.startsWith('<') && /[A-Z\s\\/?"<>|,#:]|^[_+-]/.test(name))
    return failed('no index can have that name', 'Use lower-case letters, digits, "-", "_" and ".".');
  const found = await resolveNames(connection, [name], signal);
  if (found === undefined) return { status: 'skipped', detail: 'the role lacks view_index_metadata on it' };
  const asIndex = 'set data_stream => false';
  if (found.places.size === 0) {
    const isMade = plan.kind === 'index' || (await makesStream(connection, name, signal));
    if (isMade === undefined)
      return { status: 'skipped', detail: 'it does not exist yet, and the role may not read templates' };
    if (isMade) return 'the first write makes it';
    return failed('no index template makes it a data stream', `Add one that has "data_stream": {}, or ${asIndex}.`);
  }
  if (found.streams.includes(name)) return 'it is a data stream';
  if (plan.kind === 'stream') return failed('it is no data stream', `Choose another name, or ${asIndex}.`);
  const { indices } = await connection.client();
  const reply = await indices.get({ index: name, features: ['aliases', 'settings'], flat_settings: true }, { signal });
  const all = Object.entries(reply);
  const written = all.length > 1 ? all.find(([, it]) => it.aliases?.[name]?.is_write_index) : all[0];
  if (written === undefined) return failed('the alias has no write index', 'Set is_write_index on one of its indices.');
  const [index, { settings = {} }] = written;
  const isSet = (key: string): boolean => settings[`index.${key}`] === 'true';
  if (isSet('verified_before_close')) return failed(`${index} is closed`, 'Open it.');
  const block = ['write', 'read_only', 'read_only_allow_delete'].find((it) => isSet(`blocks.${it}`));
  return block ? failed(`${index} takes no writes`, `Remove its setting index.blocks.${block}.`) : 'it exists';
}

/** A warning says that the cluster has no ILM, and that the output does without. */
function checkPolicy({ options, connection }: Parts, signal: AbortSignal): Promise<Check> {
  const name = options.ilm_policy;
  async function find(): Promise<Result> {
    try {
      await (await connection.client()).ilm.getLifecycle({ name }, { signal });
      return undefined;
    } catch (error) {
      const isAsked =
        options.ilm_enabled === 'true' || options.ilm_rollover_alias !== undefined || name !== DEFAULT_POLICY;
      if (NO_ILM.test((error as Error).message) && !isAsked)
        return { status: 'warning', detail: 'the cluster has no ILM, so nothing rolls the indices over' };
      if (statusOf(error) !== 404 || name !== DEFAULT_POLICY) throw error;
      if (!(await findLacking(connection, undefined, ['manage_ilm'], signal))?.length)
        return 'the first write makes it';
      throw new Error('it does not exist, and the role may not make it');
    }
  }
  return tryCheck(`the lifecycle policy ${name}`, find, 'Create it and grant manage_ilm, or set ilm_enabled => false.');
}

async function* checkTemplate(
  parts: Parts,
  info: ClusterInfo,
  alias: string | undefined,
  signal: AbortSignal,
): AsyncGenerator<Check> {
  const wanted = parts.template?.(info, alias);
  if (wanted === undefined) return;
  const { kind, name, body } = wanted;
  async function simulate(): Promise<Result> {
    const { indices } = await parts.connection.client();
    const asking = { ignore: [404], meta: true as const, signal };
    const get = kind === 'legacy' ? indices.getTemplate({ name }, asking) : indices.getIndexTemplate({ name }, asking);
    if ((await get).statusCode === 200 && !parts.options.template_overwrite) return 'it is installed';
    // Only a composable template can be simulated. A legacy one has no priority that could clash.
    const composable = kind === 'legacy' ? { ...toComposable(body), priority: Number.MAX_SAFE_INTEGER } : body;
    await indices.simulateTemplate({ name, body: stringifyJson(composable) }, { signal });
    return 'the cluster would take it';
  }
  yield await tryCheck(`the template ${name}`, simulate, (error) => {
    const mend = statusOf(error) === 403 ? 'Grant the cluster privilege manage_index_templates' : 'Mend it';
    return `${mend}, or set manage_template => false.`;
  });
}

function checkIngest(connection: Connection, id: string, signal: AbortSignal): Promise<Check> {
  async function find(): Promise<Result> {
    const { ingest } = await connection.client();
    const { statusCode } = await ingest.getPipeline({ id }, { ignore: [403, 404], meta: true, signal });
    if (statusCode === 403) return { status: 'skipped', detail: 'the role lacks read_pipeline' };
    if (statusCode === 404) throw new Error('it does not exist');
    return undefined;
  }
  return tryCheck(`the ingest pipeline ${id}`, find, 'Create it, or change the option pipeline.');
}
