import type { Fields } from '../../event/value.ts';

/** Throws unless this is what the input stored under version 1, or nothing. */
export function requireVersion(stored: Fields | undefined, what: string): void {
  if (stored === undefined || stored.version === 1) return;
  throw new Error(
    `${what} has version ${stored.version}, which this release cannot read. It is kept. Upgrade Stashless.`,
  );
}
