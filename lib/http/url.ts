import type { Event } from '../event/event.ts';
import { renderPart, type Template, type TemplatePart } from '../event/sprintf.ts';
import { OptionError } from '../plugin/option.ts';
import { percentDecode } from './address.ts';
import { basic, concealQuery } from './credentials.ts';
import { HttpFailure } from './message.ts';

const WHOLE_ORIGIN = /^https?:\/\/[^/\\?#]+[/?#]/i;
const IN_HOST = /^https?:\/\/[^/?#]*$/i;
const HOST_TEXT = /^(?:[\w.:-]+|\[[\da-f:.]+\])$/i;
/** A server or a proxy resolves such a path segment, however it is encoded. */
const NO_NAME = /^(?:\.|%2e){0,2}$/i;

export type IsUnescaped = (part: TemplatePart) => boolean;

function parseUrl(text: string): URL | null {
  return /^\s*https?:\/\/[^/\\]/i.test(text) ? URL.parse(text) : null;
}

/** Checks a URL as it is written, and hides its credentials from now on. Gives its origin. Throws `OptionError`. */
export function reviewUrl(text: string, option: string, what = option): string {
  const url = parseUrl(text);
  if (url === null) {
    // The text is not quoted, since it may hold a password or a token.
    throw new OptionError(`${what} is not an http(s) URL`, {
      option,
      suggestion: 'Write it as "https://name/path", and percent-encode special characters.',
    });
  }
  // With no password, the user name is a token.
  if (url.username || url.password)
    basic(percentDecode(url.password ? `${url.username}:${url.password}` : url.username));
  concealQuery(url.search.slice(1));
  return url.origin;
}

/** As `reviewUrl`. Undefined if an event has a say in the origin. */
export function reviewUrlTemplate({ text, parts, isConstant }: Template): string | undefined {
  const [first] = parts;
  if (first?.kind === 'field') return undefined;
  if (isConstant || WHOLE_ORIGIN.test(first?.text ?? '')) return reviewUrl(text, 'url');
  // Only the scheme, the login and the query can be checked.
  reviewUrl(text.replace(/(?<=\/\/(?:[^/?#]*@)?)[^/?#@]+(?=[/?#]|$)/, 'host'), 'url');
  return undefined;
}

export function encodeComponent(text: string): string {
  return encodeURIComponent(text.toWellFormed());
}

/** Each value stays within its host name, path segment or parameter. One at the start is the URL. Throws `HttpFailure`. */
export function renderUrl({ parts }: Template, event: Event, isUnescaped: IsUnescaped): string {
  let url = '';
  const inPath: { readonly text: string; readonly at: number }[] = [];
  for (const part of parts) {
    const value = renderPart(part, event);
    if (value === undefined) throw new HttpFailure(`the event has no value for ${part.text} in url`);
    if (part.kind !== 'field' || part === parts[0] || isUnescaped(part)) {
      url += value;
    } else if (IN_HOST.test(url)) {
      const advice = 'If it is a path, put "/" before it, or list it in unescaped_fields';
      if (!HOST_TEXT.test(value)) throw new HttpFailure(`${part.text} in url is not part of a host name. ${advice}`);
      url += value;
    } else {
      if (!/[?#]/.test(url)) inPath.push({ text: part.text, at: url.length });
      url += encodeComponent(value);
    }
  }
  for (const { text, at } of inPath) {
    const [segment = ''] = url.slice(url.lastIndexOf('/', at - 1) + 1).split(/[/?#]/, 1);
    if (!NO_NAME.test(segment)) continue;
    throw new HttpFailure(`${text} in url is ${JSON.stringify(segment)}, which would ask for another path`);
  }
  if (parseUrl(url) === null) throw new HttpFailure("the event's values do not make url an http(s) URL");
  return url;
}

export function withQuery(url: string, parameters: readonly (readonly [string, string])[]): string {
  if (parameters.length === 0) return url;
  const [start = ''] = url.split('#', 1);
  return start + (start.includes('?') ? '&' : '?') + encodeForm(parameters);
}

export function encodeForm(parameters: readonly (readonly [string, string])[]): string {
  return parameters.map((pair) => pair.map(encodeComponent).join('=')).join('&');
}
