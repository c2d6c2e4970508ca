import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

/** Bytes that a page loads at once for `import { matrix } from 'matplan'`, minified and gzipped. */
export async function bundleSize() {
  const resolveDir = fileURLToPath(new URL('..', import.meta.url));
  const { outputFiles, metafile } = await build({
    stdin: {
      contents: "import { matrix } from 'matplan'; console.log(matrix([[1]]));",
      resolveDir,
    },
    absWorkingDir: resolveDir,
    bundle: true,
    minify: true,
    splitting: true,
    format: 'esm',
    charset: 'utf8',
    outdir: 'out',
    write: false,
    metafile: true,
  });
  const loaded = new Set(['out/stdin.js']);
  for (const file of loaded) {
    for (const { path, kind } of metafile.outputs[file].imports)
      if (kind === 'import-statement') loaded.add(path);
  }
  const isLoaded = ({ path }) =>
    [...loaded].some((file) => path.replaceAll('\\', '/').endsWith(file));
  return outputFiles
    .filter(isLoaded)
    .reduce((sum, { contents }) => sum + gzipSync(contents, { level: 9 }).length, 0);
}
