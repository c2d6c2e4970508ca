import { expect, it } from 'vitest';
import { bundleSize } from '../../scripts/bundle-size.js';

it('adds at most 150 kB to a page', async () => {
  expect(await bundleSize()).toBeLessThanOrEqual(150_000);
});
