import type { Field } from '../event/field.ts';
import { compileTemplate, type Template } from '../event/sprintf.ts';
import type { Problem } from '../language/problem.ts';
import { formatPosition } from '../language/report.ts';
import type { PluginNode } from '../language/syntax.ts';
import type { Codec } from '../plugin/codec.ts';
import type { PipelineOutline } from '../plugin/difference.ts';
import type { PluginContext, PluginDeclaration, PluginInstance } from '../plugin/index.ts';
import { type OptionDeclarations, type OptionEntry, OptionError } from '../plugin/option.ts';
import { substitute } from '../settings/substitute.ts';
import type { Meter } from '../telemetry/meter.ts';
import { adviseOnAbsent } from './absent.ts';
import { codecNode, codecsInHashes, signatureOf } from './codec-option.ts';
import { commonOptions, commonUnsupported } from './common.ts';
import { type Creation, createInstance } from './create.ts';
import { type References, watchReferences } from './malformed.ts';
import { distinctionOf, type Namer } from './names.ts';
import { testOptionDifferences } from './option-differences.ts';
import type { LoadRequest, PluginUse, Registry } from './pipeline.ts';
import { createProblem, type Finding } from './problems.ts';
import { groupOptions, positionIn, positionOfLine, rawValue, textsIn } from './raw-values.ts';
import { checkOptionNames } from './read-options.ts';
import { referencesIn, type VariableRecorder, validReferences, warnOfVariableKeys } from './references.ts';

type Kind = keyof Registry;
type Declaration = PluginDeclaration<OptionDeclarations, PluginInstance>;

/** What the parts of one load share. */
export interface Loading {
  readonly request: LoadRequest;
  readonly problems: Problem[];
  readonly uses: PluginUse[];
  readonly instances: PluginInstance[];
  readonly name: Namer;
  readonly outline: PipelineOutline;
  readonly recordVariable: VariableRecorder;
  field(text: string): Field;
}

export interface Built<Instance> {
  /** Undefined where a variable with no value kept it from being built. */
  readonly instance: Instance | undefined;
  readonly options: Record<string, unknown>;
  readonly context: PluginContext;
  readonly use: PluginUse;
  readonly declaration: Declaration;
}

const UNMETERED: Meter = { count() {}, gauge() {} };

/** Reports what is wrong with a plugin, and builds it if it can. Undefined after an error. */
export async function buildPlugin<Instance>(
  loading: Loading,
  kind: Kind,
  node: PluginNode,
  parent?: { readonly use: PluginUse; readonly meter: Meter },
): Promise<Built<Instance> | undefined> {
  const { request, problems } = loading;
  const written = groupOptions(node);
  const report = ({ severity, option, entry, line, message, suggestion, difference }: Finding): void => {
    const within = option === undefined && entry !== undefined ? node.options : (written.get(option ?? '') ?? []);
    const { supportEscapes } = request.settings;
    const position =
      (line === undefined ? positionIn(within, entry) : positionOfLine(within, line, supportEscapes)) ?? node.position;
    const problem = createProblem(severity, position, `${node.name} ${kind}: ${message}`, suggestion);
    problems.push(difference ? { ...problem, difference } : problem);
  };
  const declaration = await findDeclaration(loading, kind, node);
  if (declaration === undefined) return undefined;
  if (parent?.use.kind === 'output' && 'onlyReads' in declaration) {
    report({ severity: 'error', option: undefined, message: 'it only reads', suggestion: 'Write with json or line.' });
    return undefined;
  }
  const declared: OptionDeclarations = { ...commonOptions[kind], ...declaration.options };
  const names = checkOptionNames(written, declared, { ...commonUnsupported[kind], ...declaration.unsupported });
  names.findings.forEach(report);

  const isCodec = (option: string): boolean =>
    Object.hasOwn(declared, option) && declared[option]?.type.label === 'codec';
  const variables = node.options.flatMap(({ name, value }) => {
    if (isCodec(name) && value.kind === 'plugin') return [];
    const isGuarded = name === 'id' || declared[name]?.type?.secret || declared[name]?.role === 'address';
    const references = isGuarded ? referencesIn(value) : validReferences(referencesIn(value), problems);
    return references.map((it) => loading.recordVariable(it, name));
  });
  for (const { value } of node.options) warnOfVariableKeys(value, problems);
  const unset = new Set(variables.flatMap(({ isUnset, option = '' }) => (isUnset ? [option] : [])));
  const lookup = (name: string, option: string): string | undefined =>
    option === 'id' ? request.variables.environment(name) : request.variables.get(name);
  const textOf = (option: string): string | undefined => {
    const entries = unset.has(option) ? undefined : written.get(option);
    return entries && textsIn(rawValue(entries, (text) => substitute(text, (name) => lookup(name, option)).text))[0];
  };

  const template = (text: string): Template => compileTemplate(text, request.settings.escapeStyle);
  const strict: References = { field: loading.field, template };
  const watch = watchReferences(strict);
  const defers = declaration.defersMalformedReferences === true;
  const defersIn = (option: string): boolean =>
    (defers || Object.hasOwn(commonOptions[kind], option)) &&
    /^(?:list|hash) of/.test(declared[option]?.type.label ?? '');
  const distinction = distinctionOf(declaration, written, strict);
  const name = parent ? { name: node.name, nameIsPositional: false } : loading.name(kind, node, distinction);
  const ecs = (['disabled', 'v1', 'v8'] as const).find((it) => it === textOf('ecs_compatibility'));
  const files = new Map<string, string>();
  const use = {
    kind,
    type: node.name,
    name: name.name,
    parent: parent?.use,
    position: node.position,
    variables,
    options: declared,
    endpoints: [],
    grants: [],
    files: [],
  };
  loading.uses.push(use);
  const ownMeter = (): Meter =>
    kind === 'codec' ? (parent?.meter ?? UNMETERED) : request.meter.plugin({ kind, type: node.name, name: name.name });
  const base = {
    ...name,
    pipelineId: request.id,
    outline: loading.outline,
    placeOf(at: string | OptionEntry): string {
      const { option, entry } = typeof at === 'string' ? { option: at, entry: undefined } : at;
      return formatPosition(positionIn(written.get(option) ?? [], entry) ?? node.position);
    },
    ordered: request.settings.ordered,
    ecs: ecs ?? request.settings.ecs,
    log: request.log.child({ 'plugin.id': parent?.use.name ?? name.name, 'plugin.type': node.name }),
    meter: textOf('enable_metric') === 'false' ? UNMETERED : ownMeter(),
    ...watch.references(undefined, defers),
    isManagedFile: request.isManagedFile,
    deployedTextHas: request.deployedTextHas,
    findFile(text: string, option?: string): string | undefined {
      const path = request.resolvePath(text, node.position.source, option === undefined ? undefined : declared[option]);
      if (path !== undefined) files.set(text, path);
      return path;
    },
    environment: request.variables.environment,
    refreshSecrets: () => request.variables.refresh('all'),
    answerLookup: request.answerLookup,
    noteAnswer: request.noteAnswer?.bind(undefined, name.name),
    explain: request.observer?.explain.bind(request.observer),
  };

  const codecs = new Map<string, Codec | undefined>();
  let codecSignature: string | undefined;
  for (const option of Object.keys(declared).filter(isCodec)) {
    const codec = codecNode(written, option, textOf(option) ?? declared[option]?.default, node, report);
    if (codec === undefined && (!written.has(option) || unset.has(option))) continue;
    const built = codec && (await buildPlugin<Codec>(loading, 'codec', codec, { use, meter: base.meter }));
    codecs.set(option, requireInstance(built, loading));
    if (built && codec && option === 'codec') codecSignature = signatureOf(codec, request.variables.environment);
  }
  for (const [option, codec] of codecsInHashes(written, declared, node)) {
    const built = await buildPlugin<Codec>(loading, 'codec', codec, { use, meter: base.meter });
    codecs.set(`${option} ${codec.name}`, requireInstance(built, loading));
  }

  const creation: Creation = {
    declaration,
    written,
    declared,
    unset,
    base: { ...base, codecSignature },
    report,
    testsDifferences: request.testsDifferences === true,
    canCreate: names.isSound && ![...codecs.values()].includes(undefined),
    lookup,
    reader: (option) => ({
      ...watch.references(option, defersIn(option)),
      codec(value) {
        const key = isCodec(option) ? option : `${option} ${value}`;
        return codecs.has(key) ? (codecs.get(key) as Codec) : missingCodec();
      },
      path: (text) => base.findFile(text, option) ?? missingFile(text),
    }),
  };
  const created = await createInstance(creation);
  watch.end().forEach(report);
  for (const [option, entries] of request.testsDifferences ? written : []) {
    problems.push(...testOptionDifferences(entries, declared[option]?.type?.isFlatList === true));
  }
  if (created === undefined) return undefined;
  if (created.instance !== undefined) loading.instances.push(created.instance);
  Object.assign(use, {
    endpoints: created.instance?.endpoints ?? [],
    grants: created.instance?.grants ?? [],
    localOnly: created.instance?.localOnly,
    checks: created.instance?.checks,
    files: Array.from(files, ([text, path]) => ({ written: text, path })),
  });
  return { ...created, instance: created.instance as Instance | undefined, use, declaration };
}

/** For the plugins that packaging cannot go on without: all but filters. */
export function requireInstance<T>(built: Built<T> | undefined, { problems, request }: Loading): T | undefined {
  if (built !== undefined && built.instance === undefined && request.missingVariables === 'allow') {
    const { type, kind, position } = built.use;
    const message = `${type} ${kind}: it cannot be checked or packaged without ${unsetNames(built)}`;
    problems.push(createProblem('error', position, message, 'Set it in the environment, or give it a default.'));
  }
  return built?.instance;
}

export function unsetNames({ use }: Built<unknown>): string {
  return [...new Set(use.variables.filter((it) => it.isUnset).map((it) => `\${${it.name}}`))].join(', ');
}

async function findDeclaration(
  { request, problems }: Loading,
  kind: Kind,
  node: PluginNode,
): Promise<Declaration | undefined> {
  const load = Object.hasOwn(request.registry[kind], node.name) ? request.registry[kind][node.name] : undefined;
  if (load === undefined) {
    const message = `There is no ${kind} named ${JSON.stringify(node.name)} here`;
    problems.push(createProblem('error', node.position, message, adviseOnAbsent(kind, node.name, request.registry)));
    return undefined;
  }
  try {
    return (await load()).default as Declaration;
  } catch (error) {
    const reason = error instanceof Error ? error.message : String(error);
    problems.push(createProblem('error', node.position, `The ${node.name} ${kind} could not be loaded: ${reason}`));
    return undefined;
  }
}

function missingFile(path: string): never {
  throw new OptionError(`there is no file or folder at ${path}`, {
    suggestion: "A relative path starts from the pipeline's file, or from the project's folder.",
  });
}

function missingCodec(): never {
  throw new OptionError('expected a codec');
}
