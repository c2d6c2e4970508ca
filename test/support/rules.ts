import { readFileSync } from 'node:fs';

/** The rules that the table in docs/planner.md lists. */
export function documentedRules() {
  const page = readFileSync(new URL('../../docs/planner.md', import.meta.url), 'utf8');
  const table = page.slice(
    page.indexOf('## Rules'),
    page.indexOf('\n## ', page.indexOf('## Rules')),
  );
  return [...table.matchAll(/^\| `([a-z-]+)`/gm)].map(([, name]) => name).sort();
}
