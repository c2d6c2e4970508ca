// Seeded data for the programs.
import { rand, randint, randn, sparse } from '../../../dist/index.js';

export const normal = (rows, cols, seed, options) => randn(rows, cols, { seed, ...options });

/** Points scattered about `count` centres. Point i belongs to centre i modulo `count`. */
export function blobs(points, dimensions, count, spread) {
  const rows = Array.from({ length: points }, (_, i) => i % count);
  const centres = normal(count, dimensions, 1, { std: spread });
  return centres.take({ rows }).add(normal(points, dimensions, 2));
}

/** A sparse matrix of whole numbers from 1 to 5. */
export function counts(rows, cols, entries) {
  const draw = (low, high, seed) => randint(entries, 1, low, high, { seed }).toTypedArray();
  const places = { rows: draw(0, rows, 1), cols: draw(0, cols, 2) };
  return sparse({ shape: [rows, cols], ...places, values: draw(1, 6, 3) });
}

/** Positive rows that each sum to 1. */
export function stochastic(rows, cols, seed) {
  const weights = rand(rows, cols, { seed });
  return weights.div(weights.sum({ axis: 1 }));
}
