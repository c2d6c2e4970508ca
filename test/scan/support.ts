import { configure } from 'matplan';
import { scanMatrix, writeMatrix } from 'matplan/node';
import { afterAll, beforeAll, expect } from 'vitest';

/** Blocks shrink with `sizeLimit`, so a low one gives small files many of them. */
export function withSizeLimit(bytes) {
  const { sizeLimit } = configure();
  beforeAll(() => void configure({ sizeLimit: bytes }));
  afterAll(() => void configure({ sizeLimit }));
}

export const rowsOf = (A, start, end) => A.slice([start, end]);

/** Writes the rows to files that end at the given rows, and gives their paths. */
export async function writeShards(pathOf, A, ends, options = {}) {
  const cuts = [0, ...ends, A.rows];
  const paths = cuts.slice(1).map((_, i) => pathOf(i));
  for (const [i, path] of paths.entries())
    await writeMatrix(path, rowsOf(A, cuts[i], cuts[i + 1]), options);
  return paths;
}

export async function sharded(pathOf, A, ends) {
  const paths = await writeShards(pathOf, A, ends);
  return () => scanMatrix(paths);
}

/** The same shape and dtype, and entries within `tolerance` times the largest. */
export function expectAlike(actual, expected, tolerance = 1e-12) {
  expect([actual.shape, actual.dtype]).toEqual([expected.shape, expected.dtype]);
  const error = actual.distance(expected, Infinity);
  expect(error).toBeLessThanOrEqual(tolerance * expected.norm(Infinity));
}
