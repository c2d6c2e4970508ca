// A formula's value to about 31 digits. A matrix here is a function on vectors of complex
// double-double numbers in flat arrays, which is a hundred times quicker than the `doubleDouble`
// dtype on the formula as written. The tests compare the two.
import { matrix } from 'matplan';

const SPLITTER = 2 ** 27 + 1;
const REFINEMENTS = 3;

/** Four numbers an entry: the high and low real parts, then the imaginary ones. */
export const vectorOf = (length) => new Float64Array(4 * length);

/** y[at] += a·x[from], by Dekker's product and Knuth's sum. */
function addProduct(y, at, a, x, from) {
  const b = x[from];
  if (a === 0 || b === 0) return;
  const product = a * b;
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  const lost = aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
  const sum = y[at] + product;
  const part = sum - y[at];
  const low = y[at] - (sum - part) + (product - part) + y[at + 1] + lost + a * x[from + 1];
  y[at] = sum + low;
  y[at + 1] = low - (y[at] - sum);
}

function addMultiple(y, factor, x) {
  for (let at = 0; at < y.length; at += 2) addProduct(y, at, factor, x, at);
  return y;
}

function timesEntries({ values, isComplex }, rows, cols, rowStride, colStride, x) {
  const y = vectorOf(rows);
  for (let col = 0; col < cols; col++) {
    if (x[4 * col] === 0 && x[4 * col + 2] === 0) continue;
    for (let row = 0; row < rows; row++) {
      const at = row * rowStride + col * colStride;
      const re = values[isComplex ? 2 * at : at];
      addProduct(y, 4 * row, re, x, 4 * col);
      if (!isComplex) continue;
      addProduct(y, 4 * row + 2, re, x, 4 * col + 2);
      addProduct(y, 4 * row, -values[2 * at + 1], x, 4 * col + 2);
      addProduct(y, 4 * row + 2, values[2 * at + 1], x, 4 * col);
    }
  }
  return y;
}

/** The part of the Matrix interface that the families use. */
export class Exact {
  /** `times` multiplies a vector by it, and `timesTransposed` by its transpose. */
  constructor(
    readonly rows,
    readonly cols,
    readonly times,
    readonly timesTransposed,
  ) {}

  static of(data) {
    const { rows, cols } = data;
    return new Exact(
      rows,
      cols,
      (x) => timesEntries(data, rows, cols, cols, 1, x),
      (x) => timesEntries(data, cols, rows, 1, cols, x),
    );
  }

  column(index) {
    const unit = vectorOf(this.cols);
    unit[4 * index] = 1;
    return this.times(unit);
  }

  get T() {
    return new Exact(this.cols, this.rows, this.timesTransposed, this.times);
  }

  matmul(other) {
    return new Exact(
      this.rows,
      other.cols,
      (x) => this.times(other.times(x)),
      (x) => other.timesTransposed(this.timesTransposed(x)),
    );
  }

  private map(change) {
    return new Exact(
      this.rows,
      this.cols,
      (x) => change(this.times(x), x, 'times'),
      (x) => change(this.timesTransposed(x), x, 'timesTransposed'),
    );
  }

  add(other, sign = 1) {
    const stretched = other.rows === this.rows ? other : Exact.ones(this.rows).matmul(other);
    return this.map((y, x, side) => addMultiple(y, sign, stretched[side](x)));
  }

  sub(other) {
    return this.add(other, -1);
  }

  scale(factor) {
    return this.map((y) => addMultiple(vectorOf(y.length / 4), factor, y));
  }

  div(divisor) {
    return this.map((y) => {
      const quotient = addMultiple(vectorOf(y.length / 4), 1 / divisor, y);
      return addMultiple(quotient, 1 / divisor, addMultiple(y, -divisor, quotient));
    });
  }

  power(exponent) {
    return exponent === 1 ? this : this.matmul(this.power(exponent - 1));
  }

  kron(other) {
    /** Maps the slow index of x, which has `count` values, and makes it the fast one. */
    function along(x, count, map) {
      const rest = x.length / 4 / count;
      const images = Array.from({ length: rest }, (_, i) =>
        map(vectorOf(count).map((_, at) => x[4 * ((at >> 2) * rest + i) + (at & 3)])),
      );
      return Float64Array.from(images.flatMap((image) => [...image]));
    }
    const mapped = (side, size) => (x) =>
      along(along(x, this[size], this[side]), other[size], other[side]);
    const [rows, cols] = [this.rows * other.rows, this.cols * other.cols];
    return new Exact(rows, cols, mapped('times', 'cols'), mapped('timesTransposed', 'rows'));
  }

  /** Of a grid in which each row and each column has a block. */
  static block(grid) {
    const flipped = grid[0].map((_, j) => grid.map((row) => row[j]?.T ?? null));
    const heightsOf = (blocks) => blocks.map((row) => row.find(Boolean).rows);
    const total = (sizes) => sizes.reduce((sum, size) => sum + size, 0);
    const [heights, widths] = [grid, flipped].map(heightsOf);
    const times = (blocks, outer, inner) => (x) => {
      const y = vectorOf(total(outer));
      const part = (vector, sizes, i) =>
        vector.subarray(4 * total(sizes.slice(0, i)), 4 * total(sizes.slice(0, i + 1)));
      blocks.forEach((row, i) =>
        row.forEach((a, j) => a && addMultiple(part(y, outer, i), 1, a.times(part(x, inner, j)))),
      );
      return y;
    };
    const maps = [times(grid, heights, widths), times(flipped, widths, heights)];
    return new Exact(total(heights), total(widths), maps[0], maps[1]);
  }

  static ones(rows) {
    return Exact.of({ rows, cols: 1, values: new Float64Array(rows).fill(1) });
  }

  sum({ axis = undefined }) {
    const rowSums = this.matmul(Exact.ones(this.cols));
    if (axis === 1) return rowSums;
    return Exact.ones(this.rows).T.matmul(axis === 0 ? this : rowSums);
  }

  diagonal() {
    const entries = vectorOf(this.rows);
    for (let i = 0; i < this.rows; i++)
      entries.set(this.column(i).subarray(4 * i, 4 * i + 4), 4 * i);
    // Only a last operation: it is applied to nothing but the number 1.
    return new Exact(this.rows, 1, () => entries.slice(), undefined);
  }

  trace() {
    return Exact.ones(this.rows).T.matmul(this.diagonal());
  }

  /** By iterative refinement, for a matrix that is not badly conditioned. */
  inverse() {
    const order = this.rows;
    const rounded = (x) => x.filter((_, i) => i % 2 === 0);
    const complex = (values, cols) => matrix(values, { shape: [order, cols], dtype: 'complex128' });
    const entries = new Float64Array(2 * order * order);
    for (let col = 0; col < order; col++) entries.set(rounded(this.column(col)), 2 * order * col);
    const transposed = complex(entries, order);
    const solver = (rough, times) => (b) => {
      const x = vectorOf(order);
      for (let pass = 0; pass < REFINEMENTS; pass++) {
        const residual = addMultiple(b.slice(), -1, times(x));
        const step = vectorOf(order);
        const solved = rough.solve(complex(rounded(residual), 1)).eval({ checkSingular: false });
        solved.toTypedArray().forEach((value, i) => (step[2 * i] = value));
        addMultiple(x, 1, step);
      }
      return x;
    };
    const solvers = [solver(transposed.T, this.times), solver(transposed, this.timesTransposed)];
    return new Exact(order, order, solvers[0], solvers[1]);
  }

  solve(right) {
    return this.inverse().matmul(right);
  }
}
