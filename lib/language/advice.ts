import { codePointName } from '../text/code-point.ts';

/** For text that is wrong wherever it stands. `next` is the next two characters. */
export function adviseOnCharacter(next: string): string | undefined {
  if (/^[“”„‘’«»`´]/.test(next)) return `Use straight quotes, " or '. A word processor or a web page curls them.`;
  if (/^[^\S \t\r\n]|^[\p{Cf}\p{Cc}]/u.test(next)) {
    return `There is an invisible character here, ${codePointName(next)}. Delete it, or put a space in its place.`;
  }
  if (next === '//' || next === '/*') return 'A comment starts with # and runs to the end of the line.';
  if (next === '${') return 'A variable goes inside a string: "${NAME}".';
  if (next === '%{') return 'A sprintf reference goes inside a string: "%{name}".';
  if (next === '{{' || next === '<%' || next === '{%') return 'This looks like a template. Render it first.';
  if (next.startsWith(';')) return 'Remove the semicolon.';
  return undefined;
}

/** For a string or regex that does not end where its author meant. `text` starts with the opening quote. */
export function adviseOnString(text: string, isClosed: boolean): string {
  const quote = text.charAt(0);
  const [firstLine = ''] = text.split('\n', 1);
  const runsOn = !isClosed || firstLine.length < text.length;
  if (/[”’“]/.test(firstLine)) return `Close it with a straight ${quote}, not a curled one.`;
  if (firstLine.includes(`\\${quote}`) && (runsOn || /\\["'][\s,\]]/.test(firstLine))) {
    return `A backslash keeps the ${quote} after it from closing, even a doubled one. In a pattern, write [\\\\] for a last backslash.`;
  }
  if (runsOn || /(?:=>|,)\s*$/.test(text)) return `Add the closing ${quote}.`;
  return `To put ${quote} inside a string, enclose the string in ${quote === '"' ? "'" : '"'}.`;
}

/** For a word where a condition needs a value. */
export function adviseOnOperand(word: string, isCall: boolean, isRightSide: boolean): string {
  if (/^(?:true|false)$/i.test(word)) {
    return 'Conditions have no true or false. Write [field] or ![field], or compare with the string "true".';
  }
  if (/^(?:null|nil|none)$/i.test(word)) return 'Conditions have no null. ![field] is true if it is missing or null.';
  if (/^not$/i.test(word)) return 'Negate with "!": ![field], or !([a] == "x").';
  if (isCall) return 'Conditions have no functions. Work the value out with a filter first, into [@metadata].';
  if (isRightSide) return 'Put text in quotes, or a field name in square brackets.';
  return `A field name goes in square brackets: [${word.split('.').join('][')}].`;
}

const OPERATORS: readonly (readonly [RegExp, string])[] = [
  [/^(?:&|AND\b|And\b)/, 'Write "and".'],
  [/^(?:\||OR\b|Or\b)/, 'Write "or".'],
  [/^(?:=>|=<)/, 'Compare with ==, >= or <=.'],
  [/^~/, 'Match a pattern with =~.'],
  [/^=/, 'Compare with ==.'],
  [/^(?:!\s*in|not|NOT)/, 'Write "not in", with a space.'],
  [/^(?:contains|IN)\b/, 'Write "text" in [field].'],
  [/^\./, 'A nested field is written [outer][inner].'],
  [/^\[/, 'A nested field is written [outer][inner], with no space.'],
  [/^[-+*/%]/, 'Conditions have no arithmetic.'],
  [/^\)/, 'This ")" has no "(".'],
];

/** For what follows a complete test and is neither a connective nor the end of the condition. */
export function adviseOnOperator(next: string): string {
  return OPERATORS.find(([pattern]) => pattern.test(next))?.[1] ?? 'Join tests with "and" or "or".';
}
