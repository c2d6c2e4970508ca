// Writes dist/ again as CommonJS, for loaders that cannot require an ES module, such as Jest's.
// package.json sends all others to the ES modules, so that a process has only one Matrix class.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { entryPoints } from './help-topics.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const entries = entryPoints(root).map(({ entry }) => entry);

// One file holds every entry point, because CommonJS output cannot be split into shared chunks.
await build({
  stdin: {
    contents: entries.map((entry) => `export * as ${entry} from './${entry}.js';`).join('\n'),
    resolveDir: dist,
  },
  outfile: join(dist, 'chunks/all.cjs'),
  bundle: true,
  format: 'cjs',
  platform: 'node',
  packages: 'external',
  logLevel: 'error',
  // Jest refuses import() by default, and createRequire takes a path as well as a URL.
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': '__filename' },
});

for (const entry of entries) {
  const code = `module.exports = require('./chunks/all.cjs').${entry};\n`;
  writeFileSync(join(dist, `${entry}.cjs`), code);
  // The same declarations, so that there is one Matrix type too.
  const note = '// @ts-ignore Only the types come from an ES module.';
  writeFileSync(join(dist, `${entry}.d.cts`), `${note}\nexport * from './${entry}.js';\n`);
}
