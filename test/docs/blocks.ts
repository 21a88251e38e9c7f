import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';

export const ROOT = join(import.meta.dirname, '../..');

export const pages = globSync(['README.md', 'docs/**/*.md'], { cwd: ROOT }).map((page) => ({
  page,
  text: readFileSync(join(ROOT, page), 'utf8'),
}));

const FENCED = /^ *```(\w*) ?(\S*)\n(.*?)^ *```$/gms;

export const prose = (text: string) => text.replace(FENCED, '');

/** Every fenced block. A word after the language names the file that the block is. */
export const blocks = pages.flatMap(({ page, text }) =>
  Array.from(text.matchAll(FENCED), ({ 1: language, 2: file, 3: body, index }) => ({
    page,
    line: text.slice(0, index).split('\n').length,
    language,
    file,
    body,
  })),
);

/** Throws if there is none, so that a table of tests cannot be empty. */
export function blocksWhere(wanted: Partial<(typeof blocks)[number]>) {
  const found = blocks.filter((block) => Object.entries(wanted).every(([key, value]) => block[key] === value));
  assert.notEqual(found.length, 0, `The docs have no block with ${JSON.stringify(wanted)}`);
  return found;
}

export function onlyBlock(page: string, language: string, file = '') {
  const found = blocksWhere({ page, language, file });
  assert.equal(found.length, 1, `${page} has several ${language} blocks`);
  return found[0].body;
}
