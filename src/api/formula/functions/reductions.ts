// Sums, extremes and statistics. They work along the first dimension whose length is not 1.
import { DTypeError } from '../../../errors.js';
import { where } from '../../where.js';
import type { Call, Definition } from '../call.js';
import { isVector, toMatrix, typeOf, widenedFor, type AnyMatrix, type Numeric } from '../values.js';

interface Along {
  readonly lazy: true;
  readonly axis: 0 | 1 | undefined;
}

/** The options for the `dim` or `'all'` at this index, which is the last. */
function along(call: Call, index: number, matrix: AnyMatrix): Along {
  const isAll = call.takeOption('all') !== undefined;
  call.requireAtMost(isAll ? index : index + 1);
  const axis = call.axis(index, matrix);
  const isOneLine = (axis === 0 ? matrix.cols : matrix.rows) === 1;
  // MATLAB's sum([]) is 0, and not an empty row.
  const isBlank = !call.gives(0) && !call.gives(index);
  return { lazy: true, axis: isAll || isOneLine || isBlank ? undefined : axis };
}

function reduction(name: string, reduce: (a: AnyMatrix, options: Along) => AnyMatrix): Definition {
  const build = (call: Call): AnyMatrix => {
    const matrix = call.numbers(0);
    return reduce(matrix, along(call, 1, matrix));
  };
  return [`${name}(A), ${name}(A, dim) or ${name}(A, 'all')`, 1, 2, build];
}

function spread(name: string, method: 'std' | 'variance'): Definition {
  function build(call: Call): AnyMatrix {
    const matrix = call.numbers(0);
    const weight = call.whole(1, 0);
    if (weight !== 0 && weight !== 1)
      call.refuse('w is 0 to divide by n − 1, or 1 to divide by n.');
    const options = along(call, 2, matrix);
    const count = options.axis === undefined ? matrix.size : matrix.shape[options.axis];
    return matrix[method]({ ...options, ddof: weight === 1 || count === 1 ? 0 : 1 });
  }
  return [`${name}(A), ${name}(A, w, dim) or ${name}(A, w, 'all')`, 1, 3, build];
}

function ordered(name: string, matrix: AnyMatrix): AnyMatrix {
  if (matrix.dtype !== 'complex128') return matrix;
  throw new DTypeError(`${name} needs real entries. Take real() or abs() of them first.`);
}

type Extreme = 'max' | 'min';

/** MATLAB passes over a NaN, where the methods of `Matrix` let it win. */
function extremeOfLines(name: Extreme, a: AnyMatrix, options: Along, omitsNaN: boolean): AnyMatrix {
  if (!omitsNaN || typeOf(a).kind !== 'float') return a[name](options);
  const missing = a.ne(a);
  const extremes = where(missing, name === 'max' ? -Infinity : Infinity, a)[name](options);
  return where(missing.all(options), NaN, extremes);
}

function extremeOfPair(name: Extreme, call: Call, omitsNaN: boolean): Numeric {
  const [left, right] = call.values;
  if (typeof left === 'number' && typeof right === 'number') {
    const known = omitsNaN ? [left, right].filter((number) => !Number.isNaN(number)) : [];
    return known.length === 1 ? known[0] : Math[name](left, right);
  }
  const [first, second] = typeof left === 'number' ? [1, 0] : [0, 1];
  const other = call.values[second];
  const given = ordered(name, call.numbers(first));
  const a = typeof other === 'number' ? widenedFor(other, given, call.type) : given;
  const b = typeof other === 'number' ? other : ordered(name, call.numbers(second));
  const hasFloats = typeOf(a).kind === 'float' || typeOf(toMatrix(b, typeOf(a))).kind === 'float';
  if (!omitsNaN || !hasFloats) return name === 'max' ? a.maximum(b) : a.minimum(b);
  if (Number.isNaN(b)) return a;
  const [wins, loses] = name === 'max' ? (['gt', 'lt'] as const) : (['lt', 'gt'] as const);
  if (typeof b === 'number') return where(a[wins](b), a, b);
  return where(a[loses](b).maximum(a.ne(a)), b, a);
}

function extreme(name: Extreme): Definition {
  function build(call: Call): Numeric {
    if (call.values.length === 2 && !call.gives(1)) call.refuse('[] needs a dim after it.');
    const omitsNaN = call.takeOption('includenan', 'omitnan') !== 'includenan';
    if (call.gives(1)) {
      if (typeof call.values[1] === 'string') call.refuse('the second argument is not an option.');
      call.requireAtMost(2);
      return extremeOfPair(name, call, omitsNaN);
    }
    const matrix = ordered(name, call.matrix(0));
    return extremeOfLines(name, matrix, along(call, 2, matrix), omitsNaN);
  }
  return [`${name}(A), ${name}(A, B), ${name}(A, [], dim) or ${name}(A, [], 'all')`, 1, 4, build];
}

function sort(call: Call): AnyMatrix {
  const isDescending = call.takeOption('ascend', 'descend') === 'descend';
  call.requireAtMost(2);
  const matrix = ordered('sort', call.matrix(0));
  const axis = call.axis(1, matrix);
  const sorted = matrix.sort({ axis });
  return isDescending ? sorted.flip({ axis }) : sorted;
}

function cumulativeSum(call: Call): AnyMatrix {
  const matrix = call.numbers(0);
  return matrix.cumsum({ axis: call.axis(1, matrix) });
}

function differences(call: Call): AnyMatrix {
  let matrix = call.numbers(0);
  const order = call.whole(1, 1);
  const axis = call.axis(2, matrix);
  if (order < 1) call.refuse(`n must be positive, not ${order}.`);
  // Past that, MATLAB would go on along the other dimension.
  if (order > 1 && order >= matrix.shape[axis] && !call.gives(2))
    call.refuse(`n is too large to leave dim out.`);
  if (matrix.size === 1 && !call.gives(2)) return matrix.slice([0, 0], [0, 0]);
  for (let i = Math.min(order, matrix.shape[axis]); i > 0; i--) matrix = matrix.diff({ axis });
  return matrix;
}

/** A vector is one variable. For complex data, MATLAB conjugates the other factor than NumPy. */
function ofColumns(name: string, method: 'cov' | 'corr'): Definition {
  function build(call: Call): AnyMatrix {
    const matrix = call.numbers(0);
    const columns = isVector(matrix) ? matrix.reshape(matrix.size, 1) : matrix;
    const ddof = columns.rows === 1 ? 0 : 1;
    return (method === 'cov' ? columns.cov({ ddof }) : columns.corr()).conj();
  }
  return [`${name}(X), or ${name}([x y]) for two columns`, 1, 1, build];
}

export function reductionFunctions(): Definition[] {
  return [
    reduction('sum', (a, options) => a.sum(options)),
    reduction('prod', (a, options) => a.prod(options)),
    reduction('mean', (a, options) => a.mean(options)),
    reduction('median', (a, options) => a.median(options)),
    reduction('any', (a, options) => a.any(options)),
    reduction('all', (a, options) => a.all(options)),
    spread('std', 'std'),
    spread('var', 'variance'),
    extreme('max'),
    extreme('min'),
    ['nnz(A)', 1, 1, (call) => call.matrix(0).nnz({ lazy: true }).astype(call.type.dtype)],
    ['cumsum(A) or cumsum(A, dim)', 1, 2, cumulativeSum],
    ['diff(A) or diff(A, n, dim)', 1, 3, differences],
    ["sort(A), sort(A, dim) or sort(A, dim, 'descend')", 1, 3, sort],
    ofColumns('cov', 'cov'),
    ofColumns('corrcoef', 'corr'),
  ];
}
