import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, it } from 'vitest';

/** A suite that needs something from outside. Without it, it says so; in CI it fails. */
export function describeIf(isThere, what, name, suite) {
  if (isThere) return describe(name, suite);
  describe(name, () => {
    it(`needs ${what}`, (context) => {
      if (process.env.CI) throw new Error(`${what} is missing, and CI may skip nothing.`);
      console.warn(`Skipped "${name}": ${what} is missing.`);
      context.skip();
    });
  });
}

export function dataPath(path = '') {
  return fileURLToPath(new URL(`../../../shared/data/${path}`, import.meta.url));
}

export function describeWithData(name, suite) {
  describeIf(existsSync(dataPath()), 'the public data in ../shared/data', name, suite);
}
