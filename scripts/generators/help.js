// Writes what help() shows, from the doc comments of everything that the package exports, and
// the checks of arguments, from the same declarations.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('../../', import.meta.url));
const target = join(root, 'src/api/help/topics.generated.ts');

const sources = readdirSync(join(root, 'src'), { recursive: true })
  .filter((name) => name.endsWith('.ts') && !/\.generated\.|assembly/.test(name))
  .map((name) => join('src', name))
  .sort();
const hash = createHash('sha256');
for (const name of [
  'package.json',
  'scripts/generators/help.js',
  'scripts/help-topics.js',
  'scripts/signatures.js',
  ...sources,
]) {
  hash.update(name).update(readFileSync(join(root, name)));
}
const header = `// Generated from the doc comments (${hash.digest('hex')}).`;

if (!existsSync(target) || !readFileSync(target, 'utf8').startsWith(header)) {
  // Loading the TypeScript parser is most of the cost, so it waits until it is needed.
  const { helpTopics } = await import('../help-topics.js');
  const { checkedModules } = await import('../signatures.js');
  const folder = join(root, 'src/api/checked');
  mkdirSync(folder, { recursive: true });
  for (const [name, lines] of checkedModules(root))
    writeFileSync(join(folder, `${name}.generated.ts`), `${lines.join('\n')}\n`);
  const lines = [
    header,
    "import type { Topic } from './text.js';",
    'export const topics: readonly Topic[] = [',
    ...helpTopics(root).map((topic) => `${JSON.stringify(topic)},`),
    '];\n',
  ];
  writeFileSync(target, lines.join('\n'));
}
