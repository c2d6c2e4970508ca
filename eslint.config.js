import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The folders of src/ that each may import from, besides its own. */
const data = ['graph', 'io', 'storage'];
const layers = {
  cluster: ['scan', 'api', ...data],
  scan: ['api', 'explain', 'planner', 'runtime', ...data],
  api: ['explain', 'scheduler', 'planner', 'backends', 'linalg', 'runtime', ...data],
  explain: ['scheduler', 'planner', 'runtime', ...data],
  scheduler: ['planner', 'runtime', ...data],
  planner: ['runtime', ...data],
  backends: ['linalg', 'runtime', ...data],
  linalg: ['runtime', ...data],
  runtime: data,
  graph: ['io', 'storage'],
  io: ['storage'],
  storage: [],
};
const assembly = 'src/backends/wasm/assembly/**';

const oneWayImports = Object.entries(layers).map(([layer, allowed]) => {
  const forbidden = Object.keys(layers).filter((name) => ![layer, ...allowed].includes(name));
  const pattern = {
    regex: `^(\\.\\./)+(${forbidden.join('|')})/`,
    message: `${layer}/ may import only from: ${allowed.join(', ') || 'itself'}.`,
  };
  return {
    files: [`src/${layer}/**/*.ts`],
    rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] },
  };
});

export default defineConfig(
  { ignores: ['**/dist', 'docs/api', '.cache', '**/*.generated.ts'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  {
    files: ['src/**/*.ts'],
    ignores: [assembly],
    extends: [typescript.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true } },
  },
  // Each group of methods adds itself to Matrix with an empty interface.
  {
    files: ['src/api/matrix/*.ts'],
    rules: {
      '@typescript-eslint/no-empty-object-type': [
        'error',
        { allowInterfaces: 'with-single-extends' },
      ],
    },
  },
  // AssemblyScript has 64-bit integer literals.
  { files: [assembly], rules: { 'no-loss-of-precision': 'off' } },
  oneWayImports,
);
