import { afterAll, beforeAll } from 'vitest';
import { chromiumPath, launchChromium } from '../support/chromium.js';
import { describeIf } from '../support/needs.js';

export function describeInChromium(name, suite) {
  describeIf(chromiumPath, 'Chromium', name, () => {
    let browser;
    beforeAll(async () => void (browser = await launchChromium()));
    afterAll(() => browser?.close());

    /** Opens a page whose uncaught errors are collected in `errors`. */
    suite(async (url) => {
      const page = await browser.newPage();
      const errors = [];
      page.on('pageerror', (error) => errors.push(error.message));
      await page.goto(url);
      return { page, errors };
    });
  });
}
