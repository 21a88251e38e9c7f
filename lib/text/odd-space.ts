import { codePointName } from './code-point.ts';

const ODD_SPACE = /(?:^[ \t-]*|[:,])([\u00a0\u2000-\u200b\u202f\u3000])/m;

/**
 * A sentence to add to a syntax error, if the text has what only looks like a space where YAML or JSON needs one.
 * Web pages and word processors put them in.
 */
export function noteOddSpace(text: string): string {
  const found = ODD_SPACE.exec(text);
  if (found === null) return '';
  const line = text.slice(0, found.index).split('\n').length;
  return ` Line ${line} has ${codePointName(found[1] as string)}, which only looks like a space.`;
}
