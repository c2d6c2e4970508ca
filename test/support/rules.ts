import { readFileSync } from 'node:fs';

/** The rules that the table in docs/planner.md lists. */
export function documentedRules() {
  const page = readFileSync(new URL('../../docs/planner.md', import.meta.url), 'utf8');
  const table = page.slice(page.indexOf('## Rules'), page.indexOf('## What rewriting can change'));
  return [...table.matchAll(/^\| `([a-z-]+)`/gm)].map(([, name]) => name).sort();
}
