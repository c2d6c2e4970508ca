// Whatever the planner infers of a node must be true of its value. Samples come from calling every
// method of Matrix, so most new operators are covered as soon as they have one.
import { blockDiagonal, doubleDouble, fromFunction, Matrix, rational } from 'matplan';
import { describe, expect, it } from 'vitest';
import { nodeOf } from '../../src/api/matrix/core.js';
import { evaluateNodes } from '../../src/api/run.js';
import { apply } from '../../src/graph/build.js';
import { Facts } from '../../src/graph/facts.js';
import { withInputs } from '../../src/graph/node.js';
import { BOUND, FINITE } from '../../src/graph/properties/bound.js';
import { IDENTITY, INFALLIBLE, ORTHOGONAL, ZERO } from '../../src/graph/properties/special.js';
import { BANDS, BLOCKS, SYMMETRIC } from '../../src/graph/properties/structure.js';
import { postOrder } from '../../src/graph/traverse.js';
import { takeSnapshot } from '../../src/planner/snapshot.js';
import { entryAt } from '../../src/storage/entries.js';
import { builtinDTypes } from '../support/dtypes.js';

const n = 4;
const subjects = import.meta.glob('../../src/graph/operators/*.ts', { eager: true });
const table = Object.assign(
  {},
  ...Object.values(subjects).flatMap((subject) =>
    Object.entries(subject).flatMap(([name, part]) => (name.endsWith('Operators') ? [part] : [])),
  ),
);
const CLAIMS = 'bands blocks symmetric zero identity orthogonal bound finite infallible view';

/** Samples that a method called with the arguments below does not give. */
const node = (A) => nodeOf('sample', A);
const inner = (op, params, ...operands) => new Matrix(apply(op, operands.map(node), params));
const MORE_SAMPLES = {
  slice: (A) => A.slice([1, 4], [0, 3]),
  'principal slice': (A) => A.slice([1, 3], [1, 3]),
  'stretched row': (A, B) => A.add(B.row(1)),
  'stretched column': (A, B) => A.hadamard(B.col(1)),
  'scaled by an entry': (A, B) => A.scale(B.slice([1, 2], [0, 1])),
  'symmetric sum': (A) => A.add(A.H),
  'sum with a plain transpose': (A) => A.add(A.T),
  congruence: (A, B) => B.H.matmul(A).matmul(B),
  'plain Gram matrix': (A) => A.T.matmul(A),
  'orthogonal product': (A, B) => A.qr().Q.matmul(B.qr().Q.T),
  'imaginary part': (A) => A.add(A.H).imag(),
  blockDiagonal: (A, B) => blockDiagonal([A, B]),
  reshape: (A) => A.reshape(2, 8),
  pivoted: (A) => A.qr({ pivoting: true }),
  annotate: (A) => inner('annotate', {}, A),
  compress: (A) => inner('compress', { format: 'csr' }, A.toFormat('dense')),
  complexPart: (A) => inner('complexPart', { fn: 'imag' }, A.astype('complex128')),
  locate: (A) => inner('locate', { fn: 'max' }, A, A.max({ lazy: true })),
  diag: (A) => inner('diag', {}, A.col(0)),
  one: (A) => inner('constantDiagonal', { type: node(A).type, rows: n, cols: n, value: 'one' }),
  zero: (A) => inner('constantDiagonal', { type: node(A).type, rows: n, cols: n, value: 'zero' }),
  sampledProduct: (A, B) =>
    inner('sampledProduct', {}, A.toFormat('csr'), B.toFormat('dense'), B.toFormat('dense')),
  fused: (A, B) =>
    inner(
      'fused',
      { program: [{ fn: 'mul', operands: [0, 1] }] },
      ...[A, B].map((M) => M.toFormat('dense')),
    ),
};
const ARGUMENTS = [
  () => [],
  (B) => [B],
  () => [2],
  () => [1, 2],
  () => [{ lazy: true }],
  () => [{ axis: 0 }],
  () => [{ axis: 1 }],
  () => [{ rows: [2, 0, 0, 1] }],
  ...['csr', 'diagonal', 'float32', 'int8', 'complex128'].map((name) => () => [name]),
];

const structures = {
  general: (i, j) => ((3 * i + 5 * j * j) % 7) - 2,
  definite: (i, j) => (i === j ? 9 : 1 + ((i + j) % 2)),
  indefinite: (i, j) => ((i * j + i + j) % 5) - 2,
  lower: (i, j) => (j <= i ? i + j + 1 : 0),
  bidiagonal: (i, j) => (j === i || j === i + 1 ? j - 5 : 0),
  blocks: (i, j) => (i >> 1 === j >> 1 ? 1 + i + j * j : 0),
  diagonal: (i, j) => (i === j ? i - 1 : 0),
  identity: (i, j) => Number(i === j),
  zero: () => 0,
  large: (i, j) => 30000 - i - j,
  infinite: (i, j) => (i === j ? [1, Infinity, NaN, 2][i] : 0),
};

function operandsOf(dtype) {
  const isFloating = /float|complex/.test(String(dtype));
  return Object.entries(structures).flatMap(([name, entry], index) => {
    if (name === 'infinite' && !isFloating) return [];
    const element = (i, j) => {
      const value =
        isFloating || typeof dtype !== 'string' ? entry(i, j) : Math.abs(entry(i, j)) % 100;
      // Symmetric structures become Hermitian.
      return dtype === 'complex128' ? { re: value, im: value === 0 ? 0 : (i - j) / 4 } : value;
    };
    const formats = index % 3 === 0 && name !== 'general' ? ['dense', 'csr'] : ['dense'];
    return formats.map((format) => ({
      name: `${name} ${format}`,
      operand: fromFunction(n, n, element, { dtype, format }).eval(),
    }));
  });
}

/** The pending nodes in what a sample gives; none if it refuses the operands. */
function nodesOf(sample, A, B) {
  try {
    const result = sample(A.clone(), B);
    const parts = result instanceof Matrix ? [result] : Object.values(result ?? {});
    const roots = parts.filter((part) => part instanceof Matrix).map(node);
    return postOrder(roots).filter(({ value, layout }) => !value && layout !== 'factors');
  } catch {
    return [];
  }
}

/** One call for each operation that a method can make. */
function discoverSamples() {
  const samples = { ...MORE_SAMPLES };
  const seen = new Set();
  const methods = Object.entries(Object.getOwnPropertyDescriptors(Matrix.prototype));
  for (const dtype of ['float64', 'complex128']) {
    const [{ operand: B }, { operand: A }] = operandsOf(dtype);
    for (const [name, { get }] of methods) {
      if (/Async|^(constructor|print|derive|replace|become|reset)$/.test(name)) continue;
      ARGUMENTS.forEach((given, variant) => {
        const sample = (M, other) => (get ? M[name] : M[name](...given(other)));
        const count = seen.size;
        for (const { op, params } of nodesOf(sample, A, B))
          seen.add(
            op + JSON.stringify(params, (key, value) => (key === 'type' ? value.name : value)),
          );
        if (seen.size > count) samples[`${name} #${variant}`] = sample;
      });
    }
  }
  return Object.entries(samples);
}

function isNear(type, a, b, scale) {
  if (type.epsilon === 0) return type.equals(a, b);
  return !(type.magnitude(type.sub(a, b)) > 100 * type.epsilon * scale);
}

/** The claims about a node that its value belies. */
function falseClaims(root) {
  const capture = takeSnapshot({ roots: [root], written: [root], rules: [] });
  const { roots } = capture.graph();
  const facts = new Facts(capture.leaves);
  const claims = (property) => facts.of(property, roots[0]);
  const copy = withInputs(root, root.inputs);
  try {
    evaluateNodes([copy], { optimize: false });
  } catch (error) {
    return claims(INFALLIBLE) ? [`infallible (${error})`] : [];
  }
  const { type, rows, cols, value } = copy;
  const at = (i, j) => entryAt(value, i, j);
  const places = Array.from({ length: rows * cols }, (_, k) => [Math.floor(k / cols), k % cols]);
  const every = (holds) => places.every(([i, j]) => holds(i, j, at(i, j)));
  const magnitudes = places.map(([i, j]) => type.magnitude(at(i, j)));
  const scale = Math.max(0, ...magnitudes.filter(Number.isFinite));
  const { lower, upper } = claims(BANDS);
  const blockOf = (i) => claims(BLOCKS).findLastIndex((start) => start <= i);
  const isOrthogonal = (Q = new Matrix(copy)) =>
    (rows < cols ? Q.matmul(Q.T) : Q.T.matmul(Q))
      .eval({ optimize: false })
      .toArray()
      .every((row, i) => row.every((x, j) => isNear(type, x, Number(i === j), 1)));
  const verdicts = {
    bands: every((i, j, x) => (j - i <= upper && i - j <= lower) || type.isZero(x)),
    blocks: rows !== cols || every((i, j, x) => blockOf(i) === blockOf(j) || type.isZero(x)),
    symmetric:
      !claims(SYMMETRIC) || every((i, j, x) => isNear(type, x, type.conj(at(j, i)), scale)),
    zero: !claims(ZERO) || every((_i, _j, x) => type.isZero(x)),
    identity:
      !claims(IDENTITY) || every((i, j, x) => type.equals(x, i === j ? type.one : type.zero)),
    orthogonal: !claims(ORTHOGONAL) || isOrthogonal(),
    bound:
      type.kind === 'integer' ||
      claims(BOUND) === Infinity ||
      magnitudes.every((x) => x <= claims(BOUND)),
    finite: !claims(FINITE) || type.kind === 'custom' || magnitudes.every(Number.isFinite),
  };
  return Object.keys(verdicts).filter((name) => !verdicts[name]);
}

describe('what is inferred of a result is true of it', () => {
  const samples = discoverSamples();
  const covered = new Set();

  it.each([...builtinDTypes, rational, doubleDouble].map((dtype) => [dtype.name ?? dtype, dtype]))(
    'in %s',
    (_, dtype) => {
      const operands = operandsOf(dtype);
      const failures = new Set();
      for (const [index, [label, sample]] of samples.entries()) {
        operands.forEach(({ name, operand }, i) => {
          const partners =
            sample.length > 1 && /#1$|^[^#]*$/.test(label) ? [i, index + 2 * i] : [i];
          for (const other of partners.map((k) => operands[k % operands.length])) {
            for (const root of nodesOf(sample, operand, other.operand)) {
              covered.add(root.op);
              for (const claim of falseClaims(root))
                failures.add(`${root.op} is not ${claim}: ${label} of ${name}, ${other.name}`);
            }
          }
        });
      }
      expect([...failures]).toEqual([]);
    },
  );

  it('for every operator that claims anything', () => {
    const claiming = Object.keys(table).filter((op) =>
      CLAIMS.split(' ').some((key) => key in table[op]),
    );
    expect(
      claiming.filter((op) => !covered.has(op)),
      'Add a line that builds each of these operators to MORE_SAMPLES in this file',
    ).toEqual([]);
  });
});
