import type { Event } from '../../event/event.ts';
import type { Field } from '../../event/field.ts';
import { stringifyJson } from '../../event/json/index.ts';
import { float, integer, isNumeric, type Numeric, numberFromJson } from '../../event/number.ts';
import type { Value } from '../../event/value.ts';
import type { PluginContext } from '../../plugin/index.ts';
import { OptionError } from '../../plugin/option.ts';

const DECIMAL = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([-+]?\d+))?$/i;
/** An exponent from event data must not become millions of digits. */
const MAX_EXPONENT = 308;

/** Converts the field in place, or tags the event with the reason why it cannot. Throws `OptionError`. */
export function compileConversion(field: Field, type: string, context: PluginContext): (event: Event) => void {
  const convert = type.toLowerCase() === 'int' ? toInteger : type.toLowerCase() === 'float' ? toDecimal : undefined;
  if (convert === undefined) {
    throw new OptionError(`"${type}" is not a type that dissect converts to`, { suggestion: 'Write int or float.' });
  }
  return (event) => {
    const value = event.get(field) ?? null;
    const match = typeof value === 'string' || isNumeric(value) ? DECIMAL.exec(String(value)) : null;
    const converted = match === null || Math.abs(Number(match[4])) > MAX_EXPONENT ? undefined : convert(match);
    if (converted !== undefined) event.set(field, converted);
    else {
      event.tag(`_dataconversion${value === null ? 'nullvalue' : 'uncoercible'}_${field.text}_${type}`);
      context.explain?.(event, { message: `${field.text} cannot become ${type}: ${faultOf(value, match)}.` });
    }
  };
}

function faultOf(value: Value, match: RegExpExecArray | null): string {
  if (value === null) return 'it is missing or null';
  return `${stringifyJson(value)} is ${match === null ? 'not a number such as 12 or 1.5' : 'out of range'}`;
}

function toInteger([text, sign, whole = '', fraction = '', exponent = '0']: RegExpExecArray): Numeric {
  if (text === whole && whole.length < 16) return Number(whole);
  const length = Math.max(0, whole.length + Number(exponent));
  return integer(BigInt(`${sign}0${(whole + fraction).padEnd(length, '0').slice(0, length)}`));
}

/** Keeps the digits as they were written, as Logstash's decimal type does. */
function toDecimal([text, sign, whole = '', fraction = '', exponent]: RegExpExecArray): Numeric | undefined {
  if (exponent !== undefined) return Number.isFinite(Number(text)) ? float(Number(text)) : undefined;
  const digits = `${whole.replace(/^0+/, '') || '0'}${fraction === '' ? '' : '.'}${fraction}`;
  return numberFromJson(sign === '-' && /[1-9]/.test(digits) ? `-${digits}` : digits);
}
