import { join } from 'node:path';
import { createServer } from 'vite';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { projectRoot } from '../support/script.js';
import { describeInChromium } from './support.js';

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

  const addressOf = (fields) => `${server.resolvedUrls.local[0]}#${new URLSearchParams(fields)}`;
  const visit = (formula, operands = '', sizes = 'm:60,n:20') =>
    open(addressOf({ formula, operands, sizes }));
  const planned = (page) => page.waitForSelector('main[aria-busy=false]', { timeout: 100_000 });
  const finished = (page) =>
    page.waitForSelector('#timings[aria-busy=false]', { state: 'attached', timeout: 100_000 });

  async function drop(page, target, name, text) {
    const dataTransfer = await page.evaluateHandle(
      ([name, text]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([text], name));
        return transfer;
      },
      [name, text],
    );
    await page.dispatchEvent(target, 'drop', { dataTransfer });
  }

  it('draws both graphs and times every back end', async () => {
    const { page, errors } = await visit("inv(X'*X)*X'*y", 'X:dense:m:n,y:dense:m:1');
    await finished(page);
    expect(await page.textContent('#written')).toMatch(/inverse/i);
    expect(await page.textContent('#planned')).not.toMatch(/inverse/i);
    expect(await page.textContent('#rules')).toContain('inverse-to-solve');
    expect(await page.locator('#patterns svg').count()).toBe(2);
    const figures = await page.locator('#timings output').allTextContents();
    expect(figures).toEqual(Array(6).fill(expect.stringMatching(/^[\d.]+ ms$/)));
    expect(errors).toEqual([]);
    await page.close();
  });

  it('plans every example', async () => {
    const { page, errors } = await visit('A');
    for (const label of await page.locator('#examples option:enabled').allTextContents()) {
      await page.selectOption('#examples', { label });
      await planned(page);
      expect(await page.locator('#planned g').count(), label).toBeGreaterThan(1);
    }
    expect(errors).toEqual([]);
    await page.close();
  });

  it('takes a typed formula and operands of every kind, and keeps them in the address', async () => {
    const { page, errors } = await visit('A');
    await page.fill('#text', "sum(A\\B + alpha*B, 'all')*B");
    await page.getByLabel('Columns of B').fill('k');
    await page.getByLabel('Size k').fill('37');
    await page.getByLabel('Value of alpha').fill('-2.5');
    await page.getByText('float32', { exact: true }).click();
    const kinds = { sparse: 82, diagonal: 20, lower: 210, upper: 210, definite: 400 };
    for (const [kind, entries] of Object.entries(kinds)) {
      await page.getByLabel('Kind of A', { exact: true }).selectOption(kind);
      await planned(page);
      expect(await page.textContent('#patterns')).toContain(`20×20, ${entries} non-zeros`);
    }
    const explanation = await page.textContent('#explanation');
    expect(explanation).toMatch(/-2\.5[^]*20×37 float32[^]*cholesky/);

    const shared = await open(page.url());
    await planned(shared.page);
    expect(await shared.page.inputValue('#text')).toBe(await page.inputValue('#text'));
    expect(await shared.page.textContent('#explanation')).toBe(explanation);
    expect([...errors, ...shared.errors]).toEqual([]);
    await Promise.all([page.close(), shared.page.close()]);
  });

  it('shows an error with its caret, keeps typed text as text, and fits a phone', async () => {
    const { page, errors } = await visit('A*x*A');
    await page.setViewportSize({ width: 360, height: 740 });
    await finished(page);
    expect(await page.textContent('#problem pre')).toBe(
      '  A*x*A\n     ^\n  A*x is 20×1, A is 20×20',
    );
    await page.fill('#text', `<img src=x onerror="document.title='run'"> ${'+ A'.repeat(40)}`);
    await finished(page);
    expect(await page.textContent('#problem')).toContain('<img src=x');
    expect(await page.locator('img').count()).toBe(0);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    expect(errors).toEqual([]);
    await page.close();
  });

  it('answers a bad address with a message', async () => {
    const { page, errors } = await visit('A');
    for (const [fields, alert, message] of [
      [{ other: '%' }, '#notice', /no formula/],
      [{ formula: 'A', operands: 'A:<b>:n:n' }, '#notice', /kind of an operand/],
      [{ formula: 'A', sizes: 'n:1e9' }, '#notice', /size n must be/],
      [{ formula: 'A+'.repeat(1000) }, '#notice', /up to 500 characters/],
      [{ formula: 'A', sizes: 'n:1000000' }, '#problem', /too large/],
      [{ formula: 'rand(1e5)' }, '#problem', /100000×100000/],
      [{ formula: '__proto__', operands: '__proto__:file:n:n' }, '#problem', /is a file/],
    ]) {
      await page.goto(addressOf(fields));
      await page.locator(alert, { hasText: message }).waitFor();
      expect(await page.isVisible(alert)).toBe(true);
    }
    expect(errors).toEqual([]);
    await page.close();
  });

  it('skips a run that would not fit', async () => {
    const { page } = await visit("x*y'*x", '', 'n:200000');
    const row = page.locator('#timings li', { hasText: 'As written' });
    await row.getByText('not run: it needs').waitFor();
    expect(await page.textContent('#timings output')).toMatch(/ms$/);
    await page.close();
  });

  it('takes a dropped file, keeps its name as text, and reports a broken one', async () => {
    const { page, errors } = await visit("S*S'*S*x", 'S:sparse:m:n');
    await drop(page, 'body', '<b>wide</b>.mtx', `${HEADER}3 4 2\n1 1 2.5\n3 4 -1\n`);
    await planned(page);
    expect(await page.textContent('.file')).toBe('<b>wide</b>.mtx');
    expect(await page.textContent('#patterns')).toContain('3×4, 2 non-zeros');
    expect(await page.getByLabel('Size n').inputValue()).toBe('4');

    await drop(page, '[data-name=x]', 'x.csv', '1,2\n3,4\n5,6\n7,8\n');
    await planned(page);
    expect(await page.textContent('#explanation')).toContain('3×2 float64');

    await drop(page, 'body', 'broken.mtx', `${HEADER}3 3 1\n1 1 <i>\n`);
    await page.getByText('broken.mtx could not be read').waitFor();
    expect(await page.textContent('#problem')).toContain('line 3');
    expect(await page.locator('#problem i, .file b').count()).toBe(0);
    expect(errors).toEqual([]);
    await page.close();
  });
});
