import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** A layer may import only from those after it. */
const layers = ['api', 'explain', 'scheduler', 'planner', 'backends', 'graph', 'io', 'storage'];
const assembly = 'src/backends/wasm/assembly/**';

const oneWayImports = layers.slice(1).map((layer, i) => ({
  files: [`src/${layer}/**/*.ts`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${layers.slice(0, i + 1).join('|')})/`,
            message: `Imports point one way: ${layers.join(' → ')}.`,
          },
        ],
      },
    ],
  },
}));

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
  // AssemblyScript has 64-bit integer literals.
  { files: [assembly], rules: { 'no-loss-of-precision': 'off' } },
  oneWayImports,
);
