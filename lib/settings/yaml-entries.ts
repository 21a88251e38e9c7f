import { dirname } from 'node:path';
import {
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseDocument,
  type YAMLMap,
} from 'yaml';
import { readTextFile } from '../text/decode.ts';
import { noteOddSpace } from '../text/odd-space.ts';
import { displayPath } from '../text/path.ts';
import { canonicalName, type SettingEntry, SettingsError } from './entries.ts';
import type { SettingText } from './setting.ts';

interface YamlFile {
  readonly path: string;
  readonly document: Document;
  /** For a message about its syntax. */
  readonly note: string;
  /** `file:line` */
  place(node: unknown): string;
}

/** The settings in stashless.yml or logstash.yml, with flat or nested keys. */
export function readSettingsFile(path: string): SettingEntry[] {
  const file = openYaml(path);
  const { contents } = file.document;
  if (isEmpty(contents)) return [];
  if (!isMap(contents))
    throw new SettingsError([`${file.place(contents)}: expected settings, as in "log.level: info".${file.note}`]);
  return flatten(contents, file);
}

/** The settings of each pipeline in pipelines.yml. */
export function readPipelinesFile(path: string): { from: string; entries: SettingEntry[] }[] {
  const file = openYaml(path);
  const { contents } = file.document;
  if (isEmpty(contents)) return [];
  if (!isSeq(contents) || !contents.items.every(isMap)) {
    throw new SettingsError([
      `${file.place(contents)}: expected a list of pipelines, as in "- pipeline.id: orders".${file.note}`,
    ]);
  }
  return contents.items.map((item) => ({ from: file.place(item), entries: flatten(item as YAMLMap, file) }));
}

function openYaml(path: string): YamlFile {
  const lines = new LineCounter();
  const options = { schema: 'failsafe', lineCounter: lines, prettyErrors: false } as const;
  const text = readTextFile(path);
  const document = parseDocument(text, options);
  const at = (offset: number): string => `${displayPath(path)}:${lines.linePos(offset).line}`;
  // The line is not quoted, as it may hold a password.
  const problems = document.errors.map(({ pos, message }) => `${at(pos[0])}: not valid YAML: ${message}.`);
  const note = noteOddSpace(text);
  if (problems.length > 0) throw new SettingsError([problems[0] + note, ...problems.slice(1, 3)]);
  return { path, document, note, place: (node) => at((node as Node).range?.[0] ?? 0) };
}

function flatten(map: YAMLMap, file: YamlFile, prefix = '', seen = new Map<string, string>()): SettingEntry[] {
  const pairs = map.items.map(({ key, value }) => ({
    key,
    node: isAlias(value) ? value.resolve(file.document) : value,
  }));
  if (prefix.length > 500) throw new SettingsError([`${file.place(map)}: these keys nest without end.`]);
  const isMerge = ({ key }: { key: unknown }): boolean => String(key) === '<<';
  const merged = pairs.filter(isMerge).flatMap(({ key, node }) => {
    if (isMap(node) && (node.range?.[2] ?? 0) <= (map.range?.[0] ?? 0)) return flatten(node, file, prefix);
    throw new SettingsError([`${file.place(key)}: "<<" needs the alias of an earlier map.`]);
  });
  const own = pairs.flatMap(({ key, node }): SettingEntry[] => {
    const name = prefix + String(key);
    if (isMerge({ key }) || isEmpty(node)) return [];
    if (isMap(node) && canonicalName(name) === undefined) return flatten(node, file, `${name}.`, seen);
    const from = file.place(key);
    if (seen.has(name)) throw new SettingsError([`${from}: ${name} is already set at ${seen.get(name)}.`]);
    seen.set(name, from);
    return [{ name, value: (node as Node).toJS(file.document) as SettingText, from, base: dirname(file.path) }];
  });
  return [...merged, ...own];
}

function isEmpty(node: unknown): boolean {
  if (node === null || node === undefined) return true;
  return isScalar(node) && node.type === 'PLAIN' && /^(|~|null)$/.test(String(node.value ?? ''));
}
