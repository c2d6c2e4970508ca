import { doubleDouble, matrix, Matrix, rational } from 'matplan';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../support/random.js';
import { algebra } from './operations/algebra.js';
import { edits } from './operations/edits.js';
import { indexLists } from './operations/index-lists.js';
import { broadcasts, masks } from './operations/masks.js';
import type { Operation } from './operations/operation.js';
import { parts } from './operations/parts.js';
import { queries, reductions } from './operations/scalars.js';
import { spectra } from './operations/spectra.js';
import { statistics } from './operations/statistics.js';
import { build, map } from './plain.js';

const operations = [
  ...algebra,
  ...broadcasts,
  ...masks,
  ...parts,
  ...indexLists,
  ...reductions,
  ...statistics,
  ...spectra,
  ...queries,
  ...edits,
];
const integerBits = { int8: 8, uint8: 8, int32: 32, uint32: 32, int64: 64, uint64: 64 };
const dtypes = [
  ...['float64', 'float32', 'complex128', 'bigint', ...Object.keys(integerBits)],
  ...[rational, doubleDouble],
];
const formats = ['dense', 'diagonal', 'coo', 'csr', 'csc', 'msr', 'msc'];
const isUnsigned = (dtype) => String(dtype).startsWith('uint');

/** Small whole numbers, which every dtype holds. The diagonal dominates, so a square one is regular. */
function sample(random, dtype, format, rows, cols) {
  const draw = () => random.pick(isUnsigned(dtype) ? [1, 2] : [-2, -1, 1, 2]);
  const imaginary = () => (dtype === 'complex128' ? draw() : 0);
  return build(rows, cols, (i, j) => {
    if (i === j) return [11 + draw(), imaginary()];
    return format === 'diagonal' || random.unit() < 0.45 ? [0, 0] : [draw(), imaginary()];
  });
}

function matrixOf({ rows, cols, data }, dtype, format) {
  const values = data.flat().map(([re, im]) => (dtype === 'complex128' ? { re, im } : re));
  return matrix(values, { shape: [rows, cols], dtype, format });
}

function plainElement(element) {
  if (typeof element !== 'object') return [Number(element), 0];
  return 're' in element ? [element.re, element.im] : [element.toNumber(), 0];
}

/** The oracle does not wrap, so a result of a fixed width is compared modulo its range. */
function expectElement(actual, expected, dtype, tolerance) {
  const bits = integerBits[dtype];
  const wrap = isUnsigned(dtype) ? BigInt.asUintN : BigInt.asIntN;
  const wanted = bits ? [Number(wrap(bits, BigInt(expected[0]))), 0] : expected;
  const [re, im] = plainElement(actual);
  const error = Math.hypot(re - wanted[0], im - wanted[1]);
  const allowed = bits ? 0 : tolerance * Math.max(1, Math.hypot(...wanted));
  if (!(error <= allowed)) expect([re, im]).toEqual(wanted);
}

function check({ run, expected, traits }: Operation, [a, b], dtype, format) {
  const pending = () => run(matrixOf(a, dtype, format), matrixOf(b, dtype, format));
  const result = pending();
  const wanted = expected(a, b);
  const tolerance = dtype === 'float32' ? 1e-5 : 1e-13;
  if (typeof wanted !== 'object') return expect(result).toBe(wanted);
  if (Array.isArray(wanted)) {
    expect(result).not.toBeInstanceOf(Matrix);
    return expectElement(result, wanted, typeof result === 'bigint' ? dtype : 'float64', tolerance);
  }
  expect(result.shape).toEqual([wanted.rows, wanted.cols]);
  // Inside a small formula, a sparse intermediate takes another path than a sparse result.
  const inner = format === 'dense' ? [] : [pending().toFormat('dense')];
  for (const entries of [result, ...inner].map((computed) => computed.toArray()))
    map(wanted, (z, i, j) => expectElement(entries[i][j], z, result.dtype, tolerance));
  if (traits.includes('sparse') && format !== 'dense') expect(result.format).not.toBe('dense');
}

function appliesTo({ traits }: Operation, { rows, cols }, dtype) {
  return (
    (rows === cols || !traits.includes('square')) &&
    (rows > 0 || !traits.includes('entries')) &&
    (dtype !== 'complex128' || !traits.includes('ordered'))
  );
}

describe.each(dtypes.map((dtype) => [String(dtype), dtype]))(
  'every operation on %s',
  (_, dtype) => {
    it.each(formats)('agrees with the oracle in %s', (format) => {
      const random = seededRandom(formats.indexOf(format) + 10 * dtypes.indexOf(dtype));
      const isSquareOnly = format === 'msr' || format === 'msc';
      const shapes = isSquareOnly
        ? [[4, 4]]
        : [
            [4, 4],
            [3, 6],
          ];
      if (!isSquareOnly && (dtype === 'float64' || dtype === rational)) shapes.push([0, 4]);
      const failures = [];
      for (const [rows, cols] of shapes) {
        const operands = [0, 1].map(() => sample(random, dtype, format, rows, cols));
        for (const operation of operations) {
          if (!appliesTo(operation, { rows, cols }, dtype)) continue;
          try {
            check(operation, operands, dtype, format);
          } catch (error) {
            failures.push(`${operation.name} at ${rows}×${cols}: ${error.message}`);
          }
        }
      }
      expect(failures).toEqual([]);
    });
  },
);
