import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const inProject = (path) => fileURLToPath(new URL(path, import.meta.url));
const files = readdirSync(inProject('test'), { recursive: true })
  .filter((name) => name.endsWith('.test.ts'))
  .map((name) => `test/${name.replaceAll('\\', '/')}`);
const readsSource = (file) => /from '(\.\.\/)+src\//.test(readFileSync(inProject(file), 'utf8'));
const needsBrowser = (file) => file.startsWith('test/browser/');
const needsRedis = (file) => file.startsWith('test/cluster/');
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
        files.filter((file) => !readsSource(file) && !needsBrowser(file) && !needsRedis(file)),
        bundled,
      ),
      project('cluster', files.filter(needsRedis), bundled),
      project('browsers', files.filter(needsBrowser), bundled),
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
