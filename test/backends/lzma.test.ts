import { compress } from 'lzma1';
import { expect, it } from 'vitest';
import { decompress } from '../../src/backends/wasm/runtime/lzma.js';
import { seededRandom } from '../support/random.js';

it.each([1, 2, 300, 40_000])('decodes %d bytes with repeats near and far', (size) => {
  const random = seededRandom(size);
  const bytes = new Uint8Array(size);
  for (let at = 0; at < size;) {
    const back = 1 + random.below(random.pick([4, 200, size]));
    const end = Math.min(size, at + random.pick([1, 2, 9, 17, 300]));
    for (; at < end; at++) bytes[at] = back <= at ? bytes[at - back] : random.below(256);
    if (at < size) bytes[at++] = random.below(256);
  }
  expect(decompress(Uint8Array.from(compress(bytes, 9)))).toEqual(bytes);
});
