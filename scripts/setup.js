// Makes a fresh clone runnable: installs dependencies, writes the generated sources and bundles
// dist/, which is what `import 'matplan'` resolves to. Each part is quick when it is up to date.
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { ensureInstalled } from './install.js';

ensureInstalled(fileURLToPath(new URL('..', import.meta.url)));

const generators = new URL('generators/', import.meta.url);
for (const name of readdirSync(generators).sort()) {
  await import(new URL(name, generators).href);
}
await import('./bundle.js');
