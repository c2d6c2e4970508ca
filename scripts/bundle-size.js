import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'vite';

/** Bytes that a Vite page loads at once for `import { matrix } from 'matplan'`, minified and gzipped. */
export async function bundleSize() {
  const { output } = await build({
    configFile: false,
    logLevel: 'error',
    root: fileURLToPath(new URL('..', import.meta.url)),
    build: {
      write: false,
      rolldownOptions: { input: fileURLToPath(new URL('smallest-page.js', import.meta.url)) },
    },
  });
  const loaded = new Set(output.filter(({ isEntry }) => isEntry));
  for (const { imports } of loaded) {
    for (const chunk of output) if (imports.includes(chunk.fileName)) loaded.add(chunk);
  }
  return [...loaded].reduce((sum, { code }) => sum + gzipSync(code, { level: 9 }).length, 0);
}
