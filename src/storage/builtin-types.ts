import { DTypeError } from '../errors.js';
import type { BuiltinDType, Complex, DType } from './dtype.js';
import type { ElementType, FloatArray, TypedArray } from './element-type.js';

const laws = { semiring: true, commutative: true };

interface ArrayKind {
  new (count: number): TypedArray;
  BYTES_PER_ELEMENT: number;
}

function floatType(
  name: BuiltinDType,
  Kind: ArrayKind,
  epsilon: number,
  round: (a: number) => number,
): ElementType<number> {
  return {
    name,
    dtype: name,
    kind: 'float',
    bytes: Kind.BYTES_PER_ELEMENT,
    epsilon,
    laws,
    zero: 0,
    one: 1,
    allocate: (count) => new Kind(count),
    read: (values: FloatArray, index) => values[index],
    write: (values, index, value) => void (values[index] = value),
    accept: (input) => (typeof input === 'number' ? round(input) : undefined),
    isZero: (a) => a === 0,
    equals: (a, b) => a === b,
    add: (a, b) => round(a + b),
    sub: (a, b) => round(a - b),
    mul: (a, b) => round(a * b),
    div: (a, b) => round(a / b),
    neg: (a) => -a,
    conj: (a) => a,
    magnitude: Math.abs,
  };
}

export const float64 = floatType('float64', Float64Array, 2 ** -52, (a) => a);
export const float32 = floatType('float32', Float32Array, 2 ** -23, Math.fround);

/** Smith's method, which does not overflow on the way. */
function divideComplex(a: Complex, b: Complex): Complex {
  if (b.im === 0) return { re: a.re / b.re, im: a.im / b.re };
  if (Math.abs(b.re) >= Math.abs(b.im)) {
    const ratio = b.im / b.re;
    const scale = b.re + b.im * ratio;
    return { re: (a.re + a.im * ratio) / scale, im: (a.im - a.re * ratio) / scale };
  }
  const ratio = b.re / b.im;
  const scale = b.re * ratio + b.im;
  return { re: (a.re * ratio + a.im) / scale, im: (a.im * ratio - a.re) / scale };
}

export const complex128: ElementType<Complex> = {
  name: 'complex128',
  dtype: 'complex128',
  kind: 'complex',
  bytes: 16,
  epsilon: float64.epsilon,
  laws,
  zero: Object.freeze({ re: 0, im: 0 }),
  one: Object.freeze({ re: 1, im: 0 }),
  allocate: (count) => new Float64Array(2 * count),
  read: (values: Float64Array, index) => ({ re: values[2 * index], im: values[2 * index + 1] }),
  write(values, index, { re, im }) {
    values[2 * index] = re;
    values[2 * index + 1] = im;
  },
  accept(input) {
    if (typeof input === 'number') return { re: input, im: 0 };
    const { re, im } = (input ?? {}) as Partial<Complex>;
    return typeof re === 'number' && typeof im === 'number' ? { re, im } : undefined;
  },
  isZero: (a) => a.re === 0 && a.im === 0,
  equals: (a, b) => a.re === b.re && a.im === b.im,
  add: (a, b) => ({ re: a.re + b.re, im: a.im + b.im }),
  sub: (a, b) => ({ re: a.re - b.re, im: a.im - b.im }),
  mul: (a, b) => ({ re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re }),
  div: divideComplex,
  neg: (a) => ({ re: -a.re, im: -a.im }),
  conj: (a) => ({ re: a.re, im: -a.im }),
  magnitude: (a) => Math.hypot(a.re, a.im),
};

const builtinTypes: readonly ElementType[] = [float64, float32, complex128];

export function elementTypeOf(dtype: DType): ElementType {
  const type = builtinTypes.find(({ name }) => name === dtype);
  if (type) return type;
  const known = builtinTypes.map(({ name }) => name).join(', ');
  throw new DTypeError(`There is no dtype "${String(dtype)}". Use one of ${known}.`);
}
