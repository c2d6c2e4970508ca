// Functions of each entry, and conversions.
import { complex128 } from '../../../storage/builtin-types.js';
import { where } from '../../where.js';
import type { Call, Definition } from '../call.js';
import { scalarOf, typeOf, type AnyMatrix, type Numeric } from '../values.js';

/** `Math` and `Matrix` have these under MATLAB's names. */
const SHARED = [
  'abs',
  'sign',
  'floor',
  'ceil',
  'sqrt',
  'exp',
  'expm1',
  'log',
  'log1p',
  'log2',
  'log10',
  'sin',
  'cos',
  'tan',
  'asin',
  'acos',
  'atan',
  'sinh',
  'cosh',
  'tanh',
] as const;

/** The function of a number is a number, which goes on fitting any dtype. */
function mapped(call: Call, name: (typeof SHARED)[number] | 'trunc'): Numeric {
  const [value] = call.values;
  if (typeof value !== 'number') return call.numbers(0)[name]();
  const result = Math[name](value);
  if (Number.isNaN(result) && Number.isFinite(value)) return scalarOf(complex128, value)[name]();
  const isFiner = call.type.kind === 'custom' && call.type.has(name) && !Number.isInteger(result);
  return isFiner ? call.numbers(0)[name]() : result;
}

/** MATLAB rounds halves away from zero, and `Matrix.round` to the even neighbour. */
function rounded(matrix: AnyMatrix): AnyMatrix {
  const { kind } = typeOf(matrix);
  if (kind === 'integer') return matrix;
  if (kind === 'complex') {
    const [re, im] = [matrix.real(), matrix.imag()].map(rounded);
    return re.add(im.scale(scalarOf(complex128, { re: 0, im: 1 })));
  }
  const whole = matrix.trunc();
  return where(matrix.sub(whole).abs().ge(0.5), whole.add(matrix.sign()), whole);
}

function round(call: Call): Numeric {
  const [value] = call.values;
  if (typeof value !== 'number') return rounded(call.numbers(0));
  return Math.sign(value) * Math.round(Math.abs(value));
}

function ofMatrix(name: string, build: (matrix: AnyMatrix) => AnyMatrix): Definition {
  return [`${name}(A)`, 1, 1, (call) => build(call.matrix(0))];
}

export function entrywiseFunctions(): Definition[] {
  return [
    ...SHARED.map((name): Definition => [`${name}(A)`, 1, 1, (call) => mapped(call, name)]),
    ['fix(A)', 1, 1, (call) => mapped(call, 'trunc')],
    ['round(A)', 1, 1, round],
    ofMatrix('complex', (a) => a.astype('complex128')),
    ofMatrix('real', (a) => a.real()),
    ofMatrix('imag', (a) => a.imag()),
    ofMatrix('conj', (a) => a.conj()),
    ofMatrix('isnan', (a) => a.ne(a)),
    ofMatrix('double', (a) => (a.dtype === 'complex128' ? a : a.astype('float64'))),
    ofMatrix('single', (a) => (a.dtype === 'complex128' ? a : a.astype('float32'))),
    ofMatrix('full', (a) => a.toFormat('dense')),
    ofMatrix('sparse', (a) => a.toFormat('csr')),
  ];
}
