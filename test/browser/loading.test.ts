import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build, createLogger } from 'vite';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { projectRoot } from '../support/script.js';
import { ISOLATED, serve } from '../support/site.js';
import { describeInChromium } from './support.js';

const here = (path) => join(projectRoot, 'test/browser', path);
const plainSite = { '/dist/': join(projectRoot, 'dist'), '/': here('site') };
const policy = (directives) => ({ ...ISOLATED, 'Content-Security-Policy': directives });

describeInChromium('matplan in a browser', (open) => {
  async function visit(folders, headers, query = '') {
    const site = await serve(folders, headers);
    const { page, errors } = await open(site.url + query);
    try {
      const outcome = await page.evaluate(() => globalThis.outcome);
      expect(errors).toEqual([]);
      expect(outcome.failure).toBeUndefined();
      expect(outcome.error).toBeLessThan(query.includes('webgpu') ? 1e-3 : 1e-11);
      expect(outcome.singular).toBe('SingularMatrixError');
      return { ...outcome, workers: page.workers().length };
    } finally {
      await page.close();
      site.close();
    }
  }

  function itLoads(folders) {
    it('uses workers on an isolated page', async () => {
      const { backends, workers } = await visit(folders, ISOLATED);
      expect(backends).toEqual(['workers']);
      expect(workers).toBeGreaterThan(0);
    });

    it('uses one thread on any other page, and says why', async () => {
      const { backends, explanation, workers } = await visit(folders, {});
      expect(backends).toEqual(['cpu']);
      expect(explanation).toContain('one thread: the page is not cross-origin isolated');
      expect(workers).toBe(0);
    });

    it("works inside the user's own worker", async () => {
      expect((await visit(folders, ISOLATED, '?worker')).backends).toEqual(['workers']);
    });

    it.each(['', '&worker'])('runs on navigator.gpu %s', async (where) => {
      expect((await visit(folders, {}, `?backend=webgpu${where}`)).backends).toEqual(['webgpu']);
    });
  }

  describe('from a plain module script', () => itLoads(plainSite));

  describe('from a minified Vite build with no configuration', () => {
    const folders = { '/': '' };
    const warnings = [];
    beforeAll(async () => {
      const outDir = (folders['/'] = mkdtempSync(join(tmpdir(), 'matplan-vite-')));
      const customLogger = { ...createLogger('silent'), warn: (text) => warnings.push(text) };
      await build({
        root: here('app'),
        configFile: false,
        customLogger,
        build: { outDir, emptyOutDir: true },
      });
    });
    afterAll(() => rmSync(folders['/'], { recursive: true, force: true }));

    it('builds without a word about the packages that only Node has', () => {
      expect(
        warnings.filter(
          (text) =>
            /externalized|resolve|dynamic import/i.test(text) && !/chunks are larger/.test(text),
        ),
      ).toEqual([]);
    });
    itLoads(folders);
  });

  describe('under a content security policy', () => {
    it('that forbids workers, it answers on one thread and says why', async () => {
      const headers = policy("script-src 'self' 'wasm-unsafe-eval'; worker-src 'none'");
      const { backends, explanation } = await visit(plainSite, headers);
      expect(backends).toEqual(['cpu']);
      expect(explanation).toContain('one thread: the page does not allow workers');
    });

    it('that requires trusted types, it answers on one thread', async () => {
      const { backends } = await visit(plainSite, policy("require-trusted-types-for 'script'"));
      expect(backends).toEqual(['cpu']);
    });

    it('that forbids WebAssembly, it answers in JavaScript', async () => {
      const { backends, workers } = await visit(plainSite, policy("default-src 'self'"));
      expect(backends).toEqual(['cpu']);
      expect(workers).toBe(0);
    });

    it('that allows just what it needs, it uses workers', async () => {
      const headers = policy(
        "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; worker-src blob:",
      );
      expect((await visit(plainSite, headers)).backends).toEqual(['workers']);
    });
  });
});
