import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeFiles } from '../support/write-files.ts';

let root: string | undefined;
let made = 0;

export function scratchPath(name: string): string {
  root ??= mkdtempSync(join(tmpdir(), 'stashless-bench-'));
  return join(root, `${made++}-${name}`);
}

export function scratchFile(name: string, content: string): string {
  const path = scratchPath(name);
  writeFileSync(path, content);
  return path;
}

export function scratchFolder(files: Record<string, string | Uint8Array>): string {
  const folder = scratchPath('folder');
  writeFiles(folder, files);
  return folder;
}

export function removeScratch(): void {
  if (root !== undefined) rmSync(root, { recursive: true, force: true });
  root = undefined;
}
