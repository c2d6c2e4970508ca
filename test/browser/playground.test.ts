import { join } from 'node:path';
import { createServer } from 'vite';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { projectRoot } from '../support/script.js';
import { describeInChromium } from './support.js';

const SMALL = 'samples=60&features=9&grid=4&order=20&constraints=5&variables=20';
const HEADER = '%%MatrixMarket matrix coordinate real general\n';

describeInChromium('the playground', (open) => {
  let server;
  beforeAll(async () => {
    server = await createServer({
      root: join(projectRoot, 'playground'),
      logLevel: 'error',
      server: { port: 0 },
    });
    await server.listen();
  });
  afterAll(() => server?.close());

  const visit = (formula) => open(`${server.resolvedUrls.local[0]}#formula=${formula}&${SMALL}`);

  async function drop(page, name, text) {
    const dataTransfer = await page.evaluateHandle(
      ([name, text]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([text], name));
        return transfer;
      },
      [name, text],
    );
    await page.dispatchEvent('body', 'drop', { dataTransfer });
  }

  it('draws both graphs and times every back end', async () => {
    const { page, errors } = await visit('least-squares');
    await page.waitForSelector('#timings[aria-busy=false]', { timeout: 100_000 });
    expect(await page.textContent('#written')).toMatch(/inverse/i);
    expect(await page.textContent('#planned')).not.toMatch(/inverse/i);
    expect(await page.textContent('#rules')).toContain('inverse-to-solve');
    expect(await page.locator('#patterns svg').count()).toBe(2);
    const figures = await page.locator('#timings output').allTextContents();
    expect(figures).toEqual(Array(6).fill(expect.stringMatching(/^[\d.]+ ms$/)));
    expect(errors).toEqual([]);
    await page.close();
  });

  it('plans every formula, and follows the sliders', async () => {
    const { page, errors } = await visit('chain');
    await page.locator('#sizes input').fill('37');
    expect(await page.textContent('#explanation')).toContain('37×1 float64');
    for (const label of await page.locator('#formulas label').all()) {
      await label.click();
      expect(await page.locator('#planned g').count()).toBeGreaterThan(1);
      expect(await page.isHidden('#problem')).toBe(true);
    }
    expect(errors).toEqual([]);
    await page.close();
  });

  it('takes a dropped file, keeps its name as text, and reports a broken one', async () => {
    const { page, errors } = await visit('chain');
    await drop(page, '<b>wide</b>.mtx', `${HEADER}3 4 2\n1 1 2.5\n3 4 -1\n`);
    await page.waitForSelector('#forget');
    expect(await page.textContent('#file-name')).toBe('<b>wide</b>.mtx');
    expect(await page.textContent('#patterns')).toContain('3×4, 2 non-zeros');

    await page.getByText('Sparse solve').click();
    expect(await page.textContent('#problem')).toMatch(/square/);

    await drop(page, 'broken.mtx', `${HEADER}3 3 1\n1 1 <i>\n`);
    await page.getByText('broken.mtx could not be read').waitFor();
    expect(await page.textContent('#problem')).toContain('line 3');
    expect(await page.locator('#problem i, #file-name b').count()).toBe(0);
    expect(errors).toEqual([]);
    await page.close();
  });
});
