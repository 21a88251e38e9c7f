import { digest } from '../event/identity.ts';
import type { EntryNode, PluginNode } from '../language/syntax.ts';
import type { OptionDeclarations } from '../plugin/option.ts';
import { substitute } from '../settings/substitute.ts';
import type { Finding } from './problems.ts';
import { groupOptions, rawValue, textsIn, type WrittenOptions } from './raw-values.ts';

/** `name` is the option's text or its default, which counts unless the codec is written with braces. */
export function codecNode(
  written: WrittenOptions,
  option: string,
  name: unknown,
  owner: PluginNode,
  report: (finding: Finding) => void,
): PluginNode | undefined {
  const entries = written.get(option) ?? [];
  const [first] = entries;
  const spelling = ({ value }: EntryNode): string =>
    JSON.stringify(value, (key, it) => (key === 'position' ? undefined : it));
  if (first?.value.kind === 'hash' || (first?.value.kind === 'list' && first.value.items.length !== 1)) {
    report({
      severity: 'error',
      option,
      message: `${option} takes one codec`,
      suggestion: 'Write codec => json, or codec => json { … }.',
    });
  } else if (first !== undefined && entries.some((entry) => spelling(entry) !== spelling(first))) {
    report({ severity: 'error', option, message: 'two different codecs are given', suggestion: 'Keep one.' });
  }
  const value = first?.value.kind === 'list' ? first.value.items[0] : first?.value;
  if (value?.kind === 'plugin') return value;
  if (typeof name !== 'string' || value?.kind === 'hash') return undefined;
  return { kind: 'plugin', name, options: [], position: value?.position ?? owner.position, length: 0 };
}

/** Inputs store this, so it must never change. No secret goes into it. */
export function signatureOf(codec: PluginNode, environment: (name: string) => string | undefined): string {
  const fill = (text: string): string => substitute(text, environment).text;
  const options = [...groupOptions(codec)]
    .filter(([name]) => name !== 'id' && name !== 'enable_metric')
    .map(([name, entries]) => JSON.stringify([name, ...textsIn(rawValue(entries, fill))]));
  return digest(codec.name, ...options.sort());
}

/** The codecs that are named in options of the type `hash(string, codec)`, each with its option. They take no options. */
export function codecsInHashes(
  written: WrittenOptions,
  declared: OptionDeclarations,
  owner: PluginNode,
): [string, PluginNode][] {
  return Object.entries(declared).flatMap(([option, { type, default: fallback }]) => {
    if (type?.label !== 'hash of string to codec') return [];
    const entries = written.get(option);
    const hash = entries === undefined ? new Map(Object.entries(fallback ?? {})) : rawValue(entries, (text) => text);
    const values = hash instanceof Map ? [...hash.values()] : [hash].flat().filter((_, index) => index % 2 === 1);
    const position = entries?.[0]?.value.position ?? owner.position;
    return [...new Set(values)].flatMap((name): [string, PluginNode][] =>
      typeof name === 'string' ? [[option, { kind: 'plugin', name, options: [], position, length: 0 }]] : [],
    );
  });
}
