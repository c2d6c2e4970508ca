// Moments, products and running sums of each line, in the arithmetic of any type.
import { productInRange, shifted } from '../../../linalg/solve/determinant.js';
import { float64 } from '../../../storage/builtin-types.js';
import {
  isBuiltinField,
  type ElementType,
  type FloatArray,
} from '../../../storage/element-type.js';
import { entryAt } from '../../../storage/entries.js';
import { lineKernel, type Line } from './lines.js';
import { foldFor, pairwise, safeScale, type Fold } from './reduce.js';

/** float32 is rounded only at the end. */
function workingType(type: ElementType): ElementType {
  return type.kind === 'float' ? float64 : type;
}

/** The pairwise sum of a term for each entry, absent or not, over a divisor. */
function average(line: Line, divisor: number, term: (element: unknown) => unknown): unknown {
  const type = workingType(line.matrix.type);
  const fold: Fold = {
    zero: type.zero,
    block(_, start, stride, count) {
      let sum = type.zero;
      for (let i = 0; i < count; i++) sum = type.add(sum, term(line.storedAt(start + i * stride)));
      return sum;
    },
    combine: (a, b) => type.add(a, b),
  };
  let total = pairwise(fold, line.matrix.values, 0, 1, line.stored);
  const absent = line.length - line.stored;
  if (absent > 0) total = type.add(total, type.mul(type.accept(absent), term(type.zero)));
  return type.div(total, type.accept(divisor));
}

function meanOf(line: Line): unknown {
  const { matrix, start, stride, stored, length } = line;
  const type = workingType(matrix.type);
  if (!isBuiltinField(type)) return average(line, length, (x) => x);
  const meanAt = (scale: number): unknown => {
    const sum = pairwise(foldFor(type, 'sum', scale), matrix.values, start, stride, stored);
    return type.div(sum, type.accept(length * scale));
  };
  const mean = meanAt(1);
  return type.magnitude(mean) < Infinity ? mean : meanAt(safeScale(Infinity));
}

/** Only floats have a standard deviation here, which is found even where its square is out of range. */
function spreadOf(line: Line, divisor: number, takesRoot: boolean): unknown {
  const type = workingType(line.matrix.type);
  const mean = meanOf(line);
  const variance = average(line, divisor, (x) => type.mul(type.sub(x, mean), type.sub(x, mean)));
  if (type.kind !== 'float') return variance;
  const scale = safeScale(variance as number);
  const deviation = (x: number, centre: number): number =>
    scale < 1 ? x * scale - centre * scale : (x - centre) * scale;
  const scaled = (
    scale === 1
      ? variance
      : average(line, divisor, (x) => deviation(x as number, mean as number) ** 2)
  ) as number;
  return takesRoot ? Math.sqrt(scaled) / scale : scaled / scale / scale;
}

/** The product of a line of floats, or 0 if it overflows or nears underflow on the way. */
function plainProduct({ matrix, start, stride, stored }: Line): number {
  const values = matrix.values as FloatArray;
  let product = 1;
  for (let i = 0; i < stored; i++) {
    product *= values[start + i * stride];
    if (!(Math.abs(product) > 1e-300 && Math.abs(product) < Infinity)) return 0;
  }
  return product;
}

export const statisticsKernels = [
  lineKernel('moment', (line, write, { params: { fn, ddof } }) => () => {
    const divisor = Math.max(0, line.length - ddof);
    write(0, fn === 'mean' ? meanOf(line) : spreadOf(line, divisor, fn === 'std'));
  }),
  lineKernel('prod', (line, write, node) => () => {
    const type = workingType(node.type);
    const first = line.stored < line.length ? type.zero : type.one;
    const plain = first === 1 && type === float64 && plainProduct(line);
    if (plain) return write(0, plain);
    write(0, shifted(type, ...productInRange(type, first, line.stored, (i) => line.storedAt(i))));
  }),
  lineKernel('cumsum', (line, write, node) => (sums, first, step) => {
    const type = workingType(node.type);
    if (sums && type === float64 && !line.places) {
      const { start, stride, length } = line;
      const values = line.matrix.values as FloatArray;
      for (let i = 0, sum = 0; i < length; i++)
        sums[first + i * step] = sum += values[start + i * stride];
      return;
    }
    let sum = type.zero;
    for (let place = 0, i = 0; place < line.length; place++) {
      if (i < line.stored && line.placeOf(i) === place) sum = type.add(sum, line.storedAt(i++));
      write(place, sum);
    }
  }),
  lineKernel('centre', (line, write, { type }, ...others) => (centred, first, step) => {
    const mean = entryAt(others[0], 0, line.index);
    const divisor = others.length > 1 ? entryAt(others[1], 0, line.index) : type.one;
    if (centred && type === float64 && !line.places) {
      const { start, stride, length } = line;
      const values = line.matrix.values as FloatArray;
      for (let i = 0; i < length; i++) {
        const deviation = values[start + i * stride] - (mean as number);
        centred[first + i * step] = deviation / (divisor as number);
      }
      return;
    }
    const isShifted = 2 * line.stored > line.length;
    for (let i = 0; i < (isShifted ? line.length : line.stored); i++) {
      const entry = isShifted ? type.sub(line.at(i), mean) : line.storedAt(i);
      write(isShifted ? i : line.placeOf(i), type.div(entry, divisor));
    }
  }),
];
