// Hostile operands: nearly cancelling, far from zero, badly scaled, sparse or triangular. Each is
// plain data, `{ rows, cols, values, isComplex, format }`, already rounded to the case's dtype.
import { matrix } from 'matplan';

/** Mersenne's seeding would take longer than a case does. This is Marsaglia's xorshift. */
export function quickRandom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  const word = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 0;
  };
  const unit = () => (word() * 2 ** 21 + (word() >>> 11)) / 2 ** 53;
  for (let i = 0; i < 4; i++) word();
  const below = (count) => Math.floor(unit() * count);
  return { unit, below, signed: () => 2 * unit() - 1, pick: (items) => items[below(items.length)] };
}

export function toMatrix({ rows, cols, values, format }, dtype) {
  const dense = matrix(values, { shape: [rows, cols], dtype });
  return format ? dense.toFormat(format).eval() : dense;
}

export function operandsFor(random, dtype) {
  const { unit, signed, pick } = random;
  const isComplex = dtype === 'complex128';
  const width = isComplex ? 2 : 1;
  const [digits, range] = dtype === 'float32' ? [6, 30] : [13, 100];
  /** Half of the cases are tame, so that guesses are kept as well as dropped. */
  const hostility = pick([0, 0.3, 0.6]);
  const isHostile = () => unit() < hostility;
  const severity = () => 10 ** (unit() * digits);

  function filled(rows, cols, entry, format = undefined) {
    const values = new (dtype === 'float32' ? Float32Array : Float64Array)(rows * cols * width);
    for (let row = 0, at = 0; row < rows; row++) {
      for (let col = 0; col < cols; col++)
        for (let part = 0; part < width; part++, at++) values[at] = entry(row, col, at);
    }
    return { rows, cols, values, isComplex, format };
  }

  const lineScales = (count, share = pick([0.05, 1]), largest = severity()) =>
    Array.from({ length: count }, () => (unit() < share ? largest ** signed() : 1));

  const styles = [
    (rows, cols, mean = severity()) => filled(rows, cols, () => mean + signed()),
    (rows, cols, means = lineScales(cols)) => filled(rows, cols, (_, j) => means[j] + signed()),
    (rows, cols, scales = lineScales(rows)) => filled(rows, cols, (i) => scales[i] * signed()),
    (rows, cols, scales = lineScales(cols)) => filled(rows, cols, (_, j) => scales[j] * signed()),
    (rows, cols, scale = 10 ** (range * signed())) => filled(rows, cols, () => scale * signed()),
    (rows, cols) => filled(rows, cols, unit),
    (rows, cols) => filled(rows, cols, (i, j) => (j <= i ? signed() : 0)),
    (rows, cols) => filled(rows, cols, () => (unit() < 0.1 ? signed() : 0), 'csr'),
  ];
  const any = (rows, cols) => (isHostile() ? pick(styles)(rows, cols) : filled(rows, cols, signed));

  /** Two factors whose product cancels, often without rounding, in all its rows or in some. */
  function pair(rows, inner, cols) {
    if (!isHostile()) return [any(rows, inner), any(inner, cols)];
    const share = pick([1, 1, 0.2]);
    const difference = (i, j) => Number(j === i % inner) - Number(j === (i + 1) % inner);
    const cancels = Array.from({ length: rows }, () => unit() < share);
    const format = share === 1 ? pick([undefined, 'csr']) : undefined;
    const left = filled(rows, inner, (i, j) => (cancels[i] ? difference(i, j) : signed()), format);
    const size = severity();
    const offsets = Array.from({ length: cols }, pick([() => size, () => size * signed()]));
    return [left, filled(inner, cols, (_, j) => offsets[j] + signed())];
  }

  /** Differs little from `a`, in all its rows or in some. */
  function near({ rows, cols, values, format }) {
    if (unit() > 2 * hostility) return any(rows, cols);
    const [gap, share] = [1 / severity(), pick([1, 1, 0.2])];
    const gaps = Array.from({ length: rows }, () => (unit() < share ? gap : 1));
    return filled(rows, cols, (i, _, at) => values[at] * (1 + gaps[i] * signed()), format);
  }

  const dataOf = (result) => {
    const values = result.toFormat('dense').toTypedArray();
    return { rows: result.rows, cols: result.cols, values, isComplex };
  };

  /** Well conditioned: general, definite, or indefinite with a positive diagonal. */
  function regular(order) {
    const { values } = filled(order, order, () => signed() / Math.sqrt(order));
    const [isSymmetric, coupling] = pick([
      [false, 0],
      [true, 0],
      [true, 9],
    ]);
    const entry = (i, j, at) => values[isSymmetric && j > i ? (j * order + i) * width : at];
    return filled(
      order,
      order,
      (i, j, at) => entry(i, j, at) + (i === j ? 3 : (i ^ 1) === j ? coupling : 0),
    );
  }

  /** Positive, and at times with entries of very different sizes, or with a few tiny ones. */
  function weights(order) {
    const scales = isHostile() ? lineScales(order) : [];
    const entry = (i, j, at) => (i === j && at % width === 0 ? (scales[i] ?? 1) * (1 + unit()) : 0);
    return filled(order, order, entry, 'diagonal');
  }

  /** A `regular` matrix, at times in other units, or with two rows that are nearly the same. */
  function solvable(order, isInside = (_i, _j) => true) {
    const { values } = regular(order);
    const [ofRows, ofCols] = [0, 1].map(() => (isHostile() ? lineScales(order) : []));
    const gap = isHostile() ? 1 / severity() : 1;
    const entry = (i, at) => (i === 1 ? values[at - order * width] + gap * values[at] : values[at]);
    return filled(order, order, (i, j, at) =>
      isInside(i, j) ? entry(i, at) * (ofRows[i] ?? 1) * (ofCols[j] ?? 1) : 0,
    );
  }

  return {
    weights,
    solvable,
    positive: (rows, cols) => filled(rows, cols, () => (isHostile() ? unit() ** 9 : 0.5 + unit())),
    scattered: (rows, cols, entry = signed) =>
      filled(rows, cols, (i, j) => (unit() < 0.02 ? entry(i, j) : 0), 'csr'),
    isHostile,
    severity,
    n: pick([56, 64]),
    k: pick([1, 1, 3]),
    any,
    pair,
    near,
    regular,
    product: (a, b) => dataOf(toMatrix(a, dtype).matmul(toMatrix(b, dtype))),
    means: (a) => dataOf(toMatrix(a, dtype).mean({ axis: 0 })),
    scalar: () => Math.fround(isHostile() ? 10 ** (25 * signed()) : 0.5 + unit()),
  };
}
