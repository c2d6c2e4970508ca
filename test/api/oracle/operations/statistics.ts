import { rational } from 'matplan';
import * as p from '../plain.js';
import { op } from './operation.js';

const { count, real } = p;

const over = (z, divisor) => p.times(z, real(1 / divisor));
const minus = (x, y) => p.plus(x, p.negative(y));
const centred = (values) => values.map((z) => minus(z, over(p.total(values), values.length)));
const covariance = (x, y, ddof) =>
  over(p.total(centred(x).map((z, i) => p.times(z, p.conjugate(centred(y)[i])))), x.length - ddof);
const deviation = (values) => Math.sqrt(covariance(values, values, 1)[0]);
const order = (values, sign = 1) =>
  count(values.length).sort((i, j) => sign * (values[i][0] - values[j][0]));
const sorted = (values, sign = 1) => order(values, sign).map((i) => values[i]);

const quantile = (q) => (values) => {
  const place = q * (values.length - 1);
  const [low, high] = [Math.floor, Math.ceil].map((round) => sorted(values)[round(place)][0]);
  return real(low + (high - low) * (place % 1));
};

/** Each line becomes another list. */
function alongLines(a, axis, ofList) {
  if (axis === 0) return p.transpose(alongLines(p.transpose(a), 1, ofList));
  if (axis === 1) {
    const lines = a.data.map(ofList);
    return p.build(a.rows, lines[0].length, (i, j) => lines[i][j]);
  }
  const line = ofList(a.data.flat());
  return p.build(line.length, 1, (i) => line[i]);
}

const columnPairs = (a, ofPair) => {
  const { data } = p.transpose(a);
  return p.build(a.cols, a.cols, (i, j) => ofPair(data[i], data[j]));
};

/** Fractions have no square roots. */
const withRoots = (A) => (A.dtype === rational ? A.astype('float64') : A);

const reducers = {
  variance: [(A, axis) => A.variance({ axis }), (x) => covariance(x, x, 1)],
  'variance, ddof 0': [(A, axis) => A.variance({ axis, ddof: 0 }), (x) => covariance(x, x, 0)],
  std: [(A, axis) => withRoots(A).std({ axis }), (x) => real(deviation(x))],
  prod: [(A, axis) => A.prod({ axis }), (x) => x.reduce(p.times)],
  median: [(A, axis) => A.median({ axis }), quantile(0.5), 'ordered'],
  quantile: [(A, axis) => A.quantile(0.875, { axis }), quantile(0.875), 'ordered'],
};

const mappers = {
  cumsum: [(A, axis) => A.cumsum({ axis }), (x) => x.map((_, i) => p.total(x.slice(0, i + 1)))],
  diff: [(A, axis) => A.diff({ axis }), (x) => x.slice(1).map((z, i) => minus(z, x[i])), 'sparse'],
  sort: [(A, axis) => A.sort({ axis }), (x) => sorted(x), 'ordered', 'sparse'],
  argsort: [(A, axis) => A.argsort({ axis }), (x) => order(x).map(real), 'ordered'],
  quantiles: [
    (A, axis) => A.quantile([1, 0, 0.25], { axis }),
    (x) => [1, 0, 0.25].map((q) => quantile(q)(x)),
    'ordered',
  ],
  'topK values': [
    (A, axis) => A.topK(3, { axis }).values,
    (x) => sorted(x, -1).slice(0, 3),
    'ordered',
  ],
  'topK indices': [
    (A, axis) => A.topK(3, { axis }).indices,
    (x) => order(x, -1).slice(0, 3).map(real),
    'ordered',
  ],
};

const rowsOf = (table, lift) =>
  [undefined, 0, 1].flatMap((axis) =>
    Object.entries<unknown[]>(table).map(([name, [run, ofList, ...traits]]) =>
      op(
        `${name}, axis ${axis}`,
        (A) => (run as (A, axis) => unknown)(A, axis),
        (a) => lift(a, axis, ofList),
        'entries',
        ...traits,
      ),
    ),
  );

export const statistics = [
  ...rowsOf(reducers, p.reduce),
  ...rowsOf(mappers, alongLines),
  op(
    'cov',
    (A) => A.cov(),
    (a) => columnPairs(a, (x, y) => covariance(x, y, 1)),
    'entries',
  ),
  op(
    'corr',
    (A) => withRoots(A).slice([0, 3], [0, 3]).corr(),
    (a) =>
      columnPairs(p.pick(a, count(3), count(3)), (x, y) =>
        over(covariance(x, y, 1), deviation(x) * deviation(y)),
      ),
    'entries',
  ),
];
