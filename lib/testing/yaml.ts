import { isNode, LineCounter, parseDocument, visit } from 'yaml';
import { float, integer, type Numeric, numberFromJson } from '../event/number.ts';
import { type Fields, setKey, type Value } from '../event/value.ts';
import { noteOddSpace } from '../text/odd-space.ts';

export class TestFileError extends Error {
  override readonly name = 'TestFileError';
}

export type Path = readonly (string | number)[];

export interface YamlFile {
  readonly root: Value;
  /** Such as `orders.test.yml:12`, for the nearest part of the path that is written out. */
  place(path: Path): string;
}

const MAX_DEPTH = 100;
const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?$/;

/** The library would turn an `ExactNumber` into text, but leaves this alone. */
class WrittenNumber {
  readonly value: Numeric;

  constructor(value: Numeric) {
    this.value = value;
  }
}

/** Reads YAML 1.2 with every digit kept, and `1.0` apart from `1`. */
export function readYaml(text: string, file: string): YamlFile {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, intAsBigInt: true, merge: true, prettyErrors: false });
  const at = (offset = 0): string => `${file}:${Math.max(1, lineCounter.linePos(offset).line)}`;
  const [error] = document.errors;
  if (error !== undefined)
    throw new TestFileError(`${at(error.pos[0])}: this is not valid YAML: ${error.message}.${noteOddSpace(text)}`);
  visit(document, {
    Scalar(role, node) {
      const { value, source = '' } = node;
      if (typeof value !== 'number' && typeof value !== 'bigint') return;
      if (role === 'key') node.value = source;
      else if (JSON_NUMBER.test(source)) node.value = new WrittenNumber(numberFromJson(source));
      else if (typeof value === 'bigint') node.value = new WrittenNumber(integer(value));
      else if (Number.isFinite(value)) node.value = new WrittenNumber(float(value));
      else throw new TestFileError(`${at(node.range?.[0])}: an event cannot hold ${source}. Put it in quotes.`);
    },
  });
  const place = (path: Path): string => {
    const node = document.getIn(path, true);
    return isNode(node) || path.length === 0 ? at(isNode(node) ? node.range?.[0] : 0) : place(path.slice(0, -1));
  };
  try {
    return { root: toValue(document.toJS({ mapAsMap: true, maxAliasCount: 10_000 }), 0), place };
  } catch (cause) {
    throw new TestFileError(`${file}: ${(cause as Error).message}.`);
  }
}

function toValue(node: unknown, depth: number): Value {
  if (depth > MAX_DEPTH) throw new Error(`it nests more than ${MAX_DEPTH} levels deep, or an alias holds itself`);
  if (node instanceof WrittenNumber) return node.value;
  if (Array.isArray(node)) return node.map((item) => toValue(item, depth + 1));
  if (!(node instanceof Map)) return typeof node === 'boolean' || node === null ? node : String(node);
  const fields: Fields = {};
  for (const [key, item] of node) setKey(fields, String(key), toValue(item, depth + 1));
  return fields;
}
