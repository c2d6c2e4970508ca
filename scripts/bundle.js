// A few files load much faster than one for each module. The dependencies are bundled too, so that
// a page can import dist/ as it stands.
import { readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { compacted } from './compact.js';
import './generators/help.js';
import { internalNames } from './internal-names.js';

const root = fileURLToPath(new URL('..', import.meta.url));

const CORE = 'src/api/builders/from-values.ts';

/** These use only the lower layers, which would then be split off. One chunk loads and minifies better. */
const reachCore = {
  name: 'reach-core',
  setup({ onLoad }) {
    onLoad({ filter: /(webgpu.index|api.blas|help.text)\.ts$/ }, ({ path }) => ({
      contents: `import ${JSON.stringify(join(root, CORE))};\n${readFileSync(path, 'utf8')}`,
      loader: 'ts',
    }));
  },
};

/** Only the core's chunk imports it. See src/backends/native/presence.ts. */
const presenceApart = {
  name: 'presence-apart',
  setup({ onResolve }) {
    onResolve({ filter: /\/presence\.js$/ }, () => ({
      path: './presence.js',
      external: true,
      sideEffects: false,
    }));
  },
};

rmSync(join(root, 'dist/chunks'), { recursive: true, force: true });
const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: {
    index: 'src/api/checked/index.generated.ts',
    node: 'src/api/checked/node.generated.ts',
    blas: 'src/api/checked/blas.generated.ts',
    cluster: 'src/api/checked/cluster.generated.ts',
    cli: 'src/cli.ts',
    // Never imported. Naming it keeps the file readers, and their dependencies, out of the chunk
    // that holds Matrix and its builders, so that a user's bundler can drop them.
    'chunks/core': CORE,
  },
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'neutral',
  target: 'es2022',
  mainFields: ['browser', 'module', 'main'],
  external: ['node:*', 'bullmq', 'hyparquet', 'ioredis', 'koffi', 'webgpu'],
  // Bundling turns each top-level const into a var; this inlines the numbers, which hot loops need.
  minifySyntax: true,
  // Fields are then assigned in the constructor, and not declared as well.
  tsconfigRaw: { compilerOptions: { useDefineForClassFields: false, verbatimModuleSyntax: true } },
  // It spares a page 5 kB. For a profile or a debugger, MATPLAN_READABLE=1 keeps the names.
  mangleProps: process.env.MATPLAN_READABLE
    ? undefined
    : new RegExp(`^(${internalNames(root).join('|')})$`),
  plugins: [reachCore, presenceApart],
  logOverride: { 'ignored-bare-import': 'silent' },
  metafile: true,
});

for (const output of Object.keys(metafile.outputs)) {
  const path = join(root, output);
  writeFileSync(path, await compacted(readFileSync(path, 'utf8'), join(root, '.cache/compacted')));
}

for (const [name, value] of Object.entries({ presence: true, 'presence.browser': false }))
  writeFileSync(join(root, `dist/chunks/${name}.js`), `export const MAY_HAVE_ADDON = ${value};\n`);

const bundled = Object.keys(metafile.inputs).flatMap(
  (path) => /node_modules\/([^/]+)/.exec(path)?.[1] ?? [],
);
const notices = [...new Set(bundled)].sort().map((name) => {
  const folder = join(root, 'node_modules', name);
  const licence = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
  return `${name}\n\n${readFileSync(join(folder, licence), 'utf8')}`;
});
// The wasm binary holds parts of AssemblyScript's standard library, whose mathematics is musl's.
const compiler = join(root, 'node_modules/assemblyscript');
for (const file of ['NOTICE', 'LICENSE'])
  notices.push(`assemblyscript, ${file}\n\n${readFileSync(join(compiler, file), 'utf8')}`);
notices.push(readFileSync(join(root, 'scripts/wasm-notices.txt'), 'utf8'));
writeFileSync(join(root, 'dist/THIRD_PARTY_LICENSES'), notices.join('\n\n'));
