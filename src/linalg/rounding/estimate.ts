// A running error analysis in the probabilistic model (Higham and Mary 2019): roundings are
// independent, so their squares add up. Errors are in units of one rounding, by row and by column.
import { isOpaque, type Claim, type Stage } from '../../graph/operators/guesses.js';
import { WrongGuess } from '../../runtime/kernel.js';
import { evenly, sharesOf, sumOf, type Measurement, type Shares, type Squares } from './squares.js';

/** How many roundings of its own size a value's estimated error may be. The contract allows 100. */
const MOST_ROUNDINGS = 12;
/** The same for one row or column. */
const MOST_LINE_ROUNDINGS = 48;
/** The same for a residual beside the errors of its terms, and how far one line's may stand out. */
const MOST_RESIDUAL_ROUNDINGS = 16;
const LINE_SPREAD = 4;
/** Errors grow with the length of any formula, so each this many stages have their own allowance. */
const STAGES_PER_ALLOWANCE = 12;
/** Lines that cancel are put down to chance unless that is less likely than this. */
const LEAST_CHANCE = 1e-4;
/** A line is taken to hold at most this many independent values, as most data is nearly of low rank. */
const MOST_FREEDOM = 4;

/** The squares between which a value is safe from underflow and overflow, and so are the squares. */
const RANGES = { single: [2 ** -252, 2 ** 230], double: [1e-290, 1e300] };

const LEAST_WEIGHT = 1e-140;

const AXES = ['rows', 'cols'] as const;

/** A failed check of the named guess, which missed its claim by the factor `excess`. */
export class Inaccurate extends WrongGuess {
  constructor(
    readonly guess: string,
    cause: string,
    readonly excess = Infinity,
  ) {
    super(cause);
  }
}

interface Estimate {
  readonly size: Squares;
  readonly error: Squares;
  /** Error that the written formula has too, which is not held against the guess. */
  readonly excused: Squares | undefined;
  readonly isEven: boolean;
  /** By axis: the totals are right, but not how they are spread over the lines. */
  readonly isRough: readonly boolean[];
}

const NOT_ROUGH = [false, false];

function scaled({ rows, cols, total }: Squares, factor: number): Squares {
  return { rows, cols, total: total * factor };
}

function blend(a: Shares, aWeight: number, b: Shares, bWeight: number): Shares {
  if (a === b || a.length === 1) return a;
  const shares = a.slice();
  for (let i = 0; i < a.length; i++) shares[i] = aWeight * a[i] + bWeight * b[i];
  return shares;
}

function added(a: Squares, b: Squares | undefined): Squares {
  if (!b || b.total === 0) return a;
  if (a.total === 0) return b;
  const total = a.total + b.total;
  // Weights below this would be subnormal, and slow.
  const aWeight = Math.max(a.total / total, LEAST_WEIGHT);
  const bWeight = Math.max(b.total / total, LEAST_WEIGHT);
  const rows = blend(a.rows, aWeight, b.rows, bWeight);
  return { rows, cols: blend(a.cols, aWeight, b.cols, bWeight), total };
}

function flipped({ rows, cols, total }: Squares): Squares {
  return { rows: cols, cols: rows, total };
}

/** The sum over a dimension of this length of the products of two lines' shares. */
function overlap(a: Shares, b: Shares, length: number): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return (sum * a.length) / length;
}

function meet(a: Shares, b: Shares): Shares {
  const products = a.slice();
  for (let i = 0; i < a.length; i++) products[i] *= b[i];
  return sharesOf(products, sumOf(products));
}

/** The squares of the terms that an operation on two matrices adds up. */
function termsOf(stage: Stage, depth: number, a: Squares, b: Squares, isEven: boolean[]): Squares {
  const total = a.total * b.total;
  if (stage.kind === 'scale') return scaled(a, b.total);
  if (stage.kind === 'product') {
    // A square matrix that is not even is taken to be heaviest near its diagonal.
    const rows = !isEven[0] && depth === stage.rows ? meet(a.cols, b.rows) : a.rows;
    const cols = !isEven[1] && depth === stage.cols ? meet(a.cols, b.rows) : b.cols;
    return { rows, cols, total: total && total * overlap(a.cols, b.rows, depth) };
  }
  const share = overlap(a.rows, b.rows, stage.rows) * overlap(a.cols, b.cols, stage.cols);
  return { rows: meet(a.rows, b.rows), cols: meet(a.cols, b.cols), total: total * share };
}

/** What a stage's operands tell of it: the size that it has if nothing cancels, and their errors in it. */
function predict(stage: Stage, inputs: readonly Stage[], operands: readonly Estimate[]): Estimate {
  const { kind, rows, cols } = stage;
  const [a, b] = operands;
  const isEven = operands.every((operand) => operand.isEven);
  const isRough = AXES.map((_, axis) => operands.some((operand) => operand.isRough[axis]));
  const mapped = (map: (squares: Squares) => Squares, roughness = isRough): Estimate => ({
    size: map(a.size),
    error: map(a.error),
    excused: a.excused && map(a.excused),
    isEven,
    isRough: roughness,
  });
  if (kind === 'transpose') return mapped(flipped, isRough.toReversed());
  if (kind === 'divide') return mapped((squares) => scaled(squares, 1 / b.size.total));
  if (kind === 'total') {
    return mapped((squares) => ({
      rows: rows > 1 ? squares.rows : evenly(1),
      cols: cols > 1 ? squares.cols : evenly(1),
      total: squares.total,
    }));
  }
  if (kind === 'sum') {
    const excused = a.excused ? added(a.excused, b.excused) : b.excused;
    const [size, error] = [added(a.size, b.size), added(a.error, b.error)];
    return { size, error, excused, isEven: a.isEven || b.isEven, isRough };
  }
  const evenness = [a.isEven, b.isEven];
  const terms = (x: Squares, y: Squares): Squares => termsOf(stage, inputs[0].cols, x, y, evenness);
  const size = terms(a.size, b.size);
  const error = added(terms(a.error, b.size), terms(a.size, b.error));
  if (kind === 'scale')
    return { size, error, excused: a.excused && terms(a.excused, b.size), isEven, isRough };
  if (kind === 'entrywise')
    return { size, error, excused: undefined, isEven, isRough: [!isEven, !isEven] };
  // L·(inv(M)·R) cancels no more than the rounded inverse does in (L·inv(M))·R.
  const kinds = inputs.map((input) => input.kind);
  const excused = kinds.includes('solve') && kinds.includes('given') ? size : undefined;
  const isUnplaced = [!a.isEven || a.isRough[0], !b.isEven || b.isRough[1]];
  return { size, error, excused, isEven, isRough: isUnplaced };
}

function relativeError({ size, error }: Estimate): number {
  return error.total && error.total / size.total;
}

/**
 * By how much the lines' errors pass their limit. A few lines of any result are small by chance, so
 * the `count`th worst is allowed what that many would hardly ever reach.
 */
function lineExcess(
  size: Squares,
  error: Squares,
  axis: 'rows' | 'cols',
  freedom: number,
  floor: number,
): number {
  const [sizes, errors] = [size[axis], error[axis]];
  const scale = error.total / size.total;
  const ratios = [];
  for (let i = 0; i < sizes.length; i++) {
    if (scale * errors[i] > MOST_LINE_ROUNDINGS ** 2 * sizes[i] && error.total * errors[i] > floor)
      ratios.push((scale * errors[i]) / sizes[i]);
  }
  ratios.sort((a, b) => b - a);
  return ratios.reduce((worst, ratio, i) => {
    const count = i + 1;
    const share = (count * LEAST_CHANCE ** (1 / count)) / (Math.E * sizes.length);
    const limit = Math.max(MOST_LINE_ROUNDINGS, 3 / share ** (1 / freedom));
    return Math.max(worst, ratio / limit ** 2);
  }, 0);
}

/** By how much a residual passes the errors of its terms, in the worst of its rows or of its columns. */
function residualExcess(size: Squares, error: Squares, isRough: readonly boolean[]): number {
  let worst = 1;
  AXES.forEach((axis, i) => {
    if (isRough[i]) return;
    size[axis].forEach((share, line) => {
      if (share > 0) worst = Math.max(worst, share / error[axis][line] / LINE_SPREAD ** 2);
    });
  });
  return Math.sqrt((worst * size.total) / error.total) / MOST_RESIDUAL_ROUNDINGS;
}

/** Adds a stage's own errors to the prediction, and takes its measured size if there is one. */
function rounded(
  stage: Stage,
  { size, error, excused, isEven, isRough }: Estimate,
  actual: Measurement | undefined,
  mayCancel: boolean,
  underflow: number,
): Estimate {
  // Each term is rounded, and so is their sum.
  if (mayCancel) error = added(added(error, size), actual);
  if (actual?.total) {
    const { rows, cols, total } = error;
    error = { rows: isRough[0] ? actual.rows : rows, cols: isRough[1] ? actual.cols : cols, total };
    isRough = NOT_ROUGH;
  }
  const total = underflow * stage.rows * stage.cols;
  error = added(error, { rows: evenly(stage.rows), cols: evenly(stage.cols), total });
  return { size: actual ?? size, error, excused, isEven: actual?.isEven ?? isEven, isRough };
}

/**
 * The factor by which the last stage misses the claim: at most 1 if it holds, and Infinity or NaN
 * if a value left the safe range. `measured` has an entry for each stage with an input.
 */
export function excessOf(
  stages: readonly Stage[],
  measured: readonly (Measurement | undefined)[],
  claim: Claim,
  epsilon: number,
): number {
  const [smallest, largest] = epsilon > 1e-10 ? RANGES.single : RANGES.double;
  // Numbers of one sign cannot cancel, unless they are subtracted.
  const mayCancel =
    claim !== 'range' && stages.some(({ kind }, i) => kind === 'sum' || measured[i]?.isSigned);
  const estimates: Estimate[] = [];
  let thinnest = MOST_FREEDOM;
  for (const [index, stage] of stages.entries()) {
    const { kind } = stage;
    const actual = measured[index];
    const operands = stage.operands.map((operand) => estimates[operand]);
    let estimate: Estimate;
    if (actual && isOpaque(kind)) {
      const relative = sumOf(operands.map(relativeError)) + Number(mayCancel && kind !== 'given');
      const moved = sumOf(operands.map(({ error }) => error.total));
      const error = kind === 'move' ? { ...actual, total: moved } : scaled(actual, relative);
      estimate = {
        size: actual,
        error,
        excused: undefined,
        isEven: actual.isEven,
        isRough: NOT_ROUGH,
      };
    } else {
      const inputs = stage.operands.map((operand) => stages[operand]);
      if (kind === 'product') thinnest = Math.min(thinnest, inputs[0].cols);
      estimate = predict(stage, inputs, operands);
      // Underflow costs as much as rounding the smallest number does.
      const underflow = operands.some(({ size }) => size.total === 0) ? 0 : smallest;
      if (kind !== 'transpose') estimate = rounded(stage, estimate, actual, mayCancel, underflow);
    }
    if (!(estimate.size.total < largest)) return Infinity;
    estimates.push(estimate);
  }

  const { size, error, excused, isRough } = estimates[stages.length - 1];
  if (error.total === 0) return size.total > 0 && claim === 'zero' ? Infinity : 0;
  if (claim === 'zero') return residualExcess(size, error, isRough) / epsilon;
  // A line that happens to round to zero has lost no more than all its digits.
  const yardstick = added(added(size, excused), scaled(error, epsilon ** 2));
  let excess = error.total / yardstick.total / MOST_ROUNDINGS ** 2;
  const { rows, cols } = stages[stages.length - 1];
  // A line whose error is hardly more than underflow's is empty.
  const floor = Math.max(smallest / epsilon ** 3, error.total * LEAST_WEIGHT ** 0.5);
  AXES.forEach((axis, i) => {
    const bins = size[axis].length;
    if (isRough[i] || bins === 1 || !mayCancel) return;
    const freedom = Math.min(thinnest, (rows * cols) / bins);
    excess = Math.max(excess, lineExcess(yardstick, error, axis, freedom, floor));
  });
  return Math.sqrt(excess / Math.max(1, stages.length / STAGES_PER_ALLOWANCE));
}
