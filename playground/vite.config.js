import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';

/** With these a page is cross-origin isolated, and matplan can share memory with workers. */
const headers = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};
const here = (path) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: { alias: { matplan: here('../dist/index.js') } },
  cacheDir: here('../.cache/playground'),
  server: { host: '127.0.0.1', headers },
  preview: { host: '127.0.0.1', headers },
  // The library loads its WebGPU back end on demand, which a classic worker cannot.
  worker: { format: 'es' },
});
