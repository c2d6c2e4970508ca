import fc from 'fast-check';
import { describe, it } from 'vitest';
import { cpuBackends } from '../support/backends.js';
import { EPSILON, expectWithin } from '../support/expect.js';
import { randomGraph } from '../support/random-graph.js';

describe.each(['float64', 'float32'])('random %s graphs', (dtype) => {
  it.each(Object.entries(cpuBackends))('equal the oracle on %s', async (_, evaluate) => {
    const property = fc.asyncProperty(fc.noShrink(fc.nat()), async (seed) => {
      const { actual, expected, scale } = randomGraph(seed, { dtype });
      expectWithin(await evaluate(actual), expected, 50 * scale * EPSILON[dtype]);
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });
});
