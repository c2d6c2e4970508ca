// The wasm product in headless Chromium, beside the same product in Node.
import { fileURLToPath } from 'node:url';
import { chromiumPath, launchChromium } from '../../test/support/chromium.js';
import { ISOLATED, serve } from '../../test/support/site.js';
import { operand, ours } from '../harness/matplan.js';

const ORDER = 1024;
/** Enough of the result to check it, and quick to bring out of the page. */
const CHECKED = 4096;

const root = fileURLToPath(new URL('../../dist', import.meta.url));

function inChromium(name, headers) {
  let site, browser, page;
  return {
    name,
    kind: 'ours',
    async setUp() {
      [site, browser] = await Promise.all([serve({ '/': root }, headers), launchChromium()]);
      page = await browser.newPage();
      // Any document of the site will do as a page.
      await page.goto(`${site.url}index.js`);
      await page.evaluate(async (order) => {
        const { randn } = await import('/index.js');
        const [a, b] = [1, 2].map((seed) => randn(order, order, { seed }).eval());
        globalThis.product = () => a.matmul(b).eval();
      }, ORDER);
    },
    values: () =>
      page.evaluate((count) => [...globalThis.product().toTypedArray().subarray(-count)], CHECKED),
    time: (count) =>
      page.evaluate((count) => {
        const start = performance.now();
        for (let i = 0; i < count; i++) globalThis.product();
        return (performance.now() - start) / count;
      }, count),
    async tearDown() {
      await browser.close();
      site.close();
    },
  };
}

export default [
  {
    name: `Chromium product, float64, n = ${ORDER}`,
    tolerance: 1e-12,
    contenders() {
      if (!chromiumPath) return [];
      const operands = [1, 2].map((seed) => operand(ORDER, ORDER, seed));
      return [
        inChromium('matplan, isolated page', ISOLATED),
        inChromium('matplan, plain page', {}),
        {
          ...ours(operands, (a, b) => a.matmul(b), { name: 'matplan, Node' }),
          read: (result) => result.toTypedArray().subarray(-CHECKED),
        },
      ];
    },
  },
];
