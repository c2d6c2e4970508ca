import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const inProject = (path) => fileURLToPath(new URL(path, import.meta.url));
const files = readdirSync(inProject('test'), { recursive: true })
  .filter((name) => name.endsWith('.test.ts'))
  .map((name) => `test/${name.replaceAll('\\', '/')}`);
const readsSource = (file) => /from '(\.\.\/)+src\//.test(readFileSync(inProject(file), 'utf8'));
/** These need a browser, Redis or many processes, so each has a script of its own. */
const APART = {
  browsers: 'test/browser/',
  cluster: 'test/cluster/',
  manual: 'test/package/manual',
};
const isApart = (file) => Object.values(APART).some((start) => file.startsWith(start));
const bundled = (name) => `dist/${name}.js`;

// A project does not inherit `--mode fuzz`, by which `npm run fuzz` asks for a long run.
const provide = { isLongRun: process.argv.join(' ').includes('--mode fuzz') };

function project(name, include, entry) {
  const alias = [
    { find: /^matplan$/, replacement: inProject(entry('index')) },
    { find: /^matplan\/(\w+)$/, replacement: inProject(entry('$1')) },
  ];
  return { extends: true, resolve: { alias }, test: { name, include, provide } };
}

export default defineConfig({
  test: {
    // The bundle is what ships, and it loads much faster. A test of internals needs the source.
    projects: [
      project(
        'bundle',
        files.filter((file) => !readsSource(file) && !isApart(file)),
        bundled,
      ),
      ...Object.entries(APART).map(([name, start]) =>
        project(
          name,
          files.filter((file) => file.startsWith(start)),
          bundled,
        ),
      ),
      project(
        'source',
        files.filter(readsSource),
        (name) => `src/api/checked/${name}.generated.ts`,
      ),
    ],
    server: { deps: { external: [/\/dist\//] } },
    globalSetup: 'test/support/bundle.js',
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
