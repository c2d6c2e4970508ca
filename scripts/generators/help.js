// Writes what help() shows, from the doc comments of everything that the package exports.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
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
  ...sources,
]) {
  hash.update(name).update(readFileSync(join(root, name)));
}
const header = `// Generated from the doc comments (${hash.digest('hex')}).`;

if (!existsSync(target) || !readFileSync(target, 'utf8').startsWith(header)) {
  // Loading the TypeScript parser is most of the cost, so it waits until it is needed.
  const { helpTopics } = await import('../help-topics.js');
  const lines = [
    header,
    "import type { Topic } from './text.js';",
    'export const topics: readonly Topic[] = [',
    ...helpTopics(root).map((topic) => `${JSON.stringify(topic)},`),
    '];\n',
  ];
  writeFileSync(target, lines.join('\n'));
}
