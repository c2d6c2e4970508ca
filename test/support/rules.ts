import { readFileSync } from 'node:fs';

/** The rules that the table in a page of the manual lists. */
export function documentedRules(name = 'planner') {
  const page = readFileSync(new URL(`../../docs/${name}.md`, import.meta.url), 'utf8');
  const table = page.slice(
    page.indexOf('## Rules'),
    page.indexOf('\n## ', page.indexOf('## Rules')),
  );
  return [...table.matchAll(/^\| `([a-z-]+)`/gm)].map(([, rule]) => rule).sort();
}
