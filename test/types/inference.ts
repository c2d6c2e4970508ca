// Compiled, not run, by inference.test.ts.
import { defineElementType, formula, matrix, ones, rational, sylvester, vector } from 'matplan';
import type { Complex, DType, ElementOf, Matrix, Rational } from 'matplan';

export type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `typeOf(value).is<T>(true)` compiles only if the value's type is exactly T. */
declare function typeOf<Actual>(value: Actual): {
  is<Expected>(same: Same<Actual, Expected>): void;
};

const real = matrix([[1, 2]]);
const single = ones(1, 2, { dtype: 'float32' });
const bytes = vector([1], { dtype: 'int8' });
const long = vector([1n, 2], { dtype: 'int64' });
const complex = vector([1, { re: 0, im: 1 }], { dtype: 'complex128' });
const exact = vector(['1/3', 2, 3n], { dtype: rational });

typeOf(real).is<Matrix<'float64'>>(true);
typeOf(single.scale(2).add(1)).is<Matrix<'float32'>>(true);
typeOf(single.matmul(bytes)).is<Matrix<'float32'>>(true);
typeOf(long.hadamard(bytes)).is<Matrix<'int64'>>(true);
typeOf(real.sub(complex)).is<Matrix<'complex128'>>(true);
typeOf(real.astype('uint8')).is<Matrix<'uint8'>>(true);
typeOf(real.add(exact)).is<Matrix<typeof rational>>(true);

typeOf(bytes.div(2)).is<Matrix<'float64'>>(true);
typeOf(bytes.div(single)).is<Matrix<'float32'>>(true);
typeOf(long.sqrt()).is<Matrix<'float64'>>(true);
typeOf(long.abs()).is<Matrix<'int64'>>(true);
typeOf(long.inverse()).is<Matrix<'float64'>>(true);
typeOf(long.power(3)).is<Matrix<'int64'>>(true);
typeOf(long.power(-3)).is<Matrix<'float64'>>(true);
typeOf(long.power(long.rows)).is<Matrix<'int64' | 'float64'>>(true);
typeOf(single.power(long.rows)).is<Matrix<'float32'>>(true);
typeOf(exact.inverse()).is<Matrix<typeof rational>>(true);
typeOf(complex.H).is<Matrix<'complex128'>>(true);
typeOf(complex.abs()).is<Matrix<'float64'>>(true);
typeOf(complex.imag()).is<Matrix<'float64'>>(true);
typeOf(single.real()).is<Matrix<'float32'>>(true);

typeOf(bytes.get(0, 0)).is<number>(true);
typeOf(long.get(0, 0)).is<bigint>(true);
typeOf(complex.toArray()).is<Complex[][]>(true);
typeOf(exact.get(0, 0)).is<Rational>(true);
typeOf(bytes.toTypedArray()).is<Int8Array>(true);
typeOf(exact.toTypedArray()).is<Rational[]>(true);

const logical = defineElementType({
  name: 'logical',
  zero: false,
  one: true,
  add: (a, b) => a || b,
});
typeOf(vector([true], { dtype: logical }).get(0, 0)).is<boolean>(true);

// Code can be generic in the dtype, or take any matrix.
function corner<D extends DType>(A: Matrix<D>): ElementOf<D> {
  return A.T.get(0, 0);
}
typeOf(corner(long)).is<bigint>(true);
export const mixed: Matrix<DType>[] = [real, long, complex, exact];

// @ts-expect-error A float64 matrix takes no bigint.
real.scale(2n);
// @ts-expect-error Nor a text.
matrix([['1/3']]);
// @ts-expect-error There is no such dtype.
real.astype('int16');
// @ts-expect-error Matrices of different dtypes are different types.
export const wrong: Matrix<'float64'> = long;

// A union's members may meet each other.
declare const either: Matrix<'int32' | 'float32'>;
typeOf(either.add(either)).is<Matrix<'int32' | 'float32' | 'float64'>>(true);
typeOf(either.inverse()).is<Matrix<'float32' | 'float64'>>(true);
typeOf(sylvester(single, real, single)).is<Matrix<'float64'>>(true);
typeOf(mixed[0].matmul(mixed[1])).is<Matrix<DType>>(true);

// A formula is typed as arithmetic on its operands, unless the call names a dtype.
typeOf(formula('eye(2)')).is<Matrix<'float64'>>(true);
typeOf(formula('A', { A: ones(2, 2) })).is<Matrix<'float64'>>(true);
typeOf(formula('a*A', { A: single, a: 2 })).is<Matrix<'float32'>>(true);
typeOf(formula('A.*M', { A: single, M: real.gt(0) })).is<Matrix<'float32'>>(true);
typeOf(formula('A + B', { A: single, B: real })).is<Matrix<'float64'>>(true);
typeOf(formula('z*A', { A: real, z: { re: 0, im: 1 } })).is<Matrix<'complex128'>>(true);
typeOf(formula('A/2', { A: long })).is<Matrix<'int64' | 'float64'>>(true);
typeOf(formula('A + B', { A: exact, B: real })).is<Matrix<typeof rational>>(true);
typeOf(formula('A', { A: mixed[0] })).is<Matrix<DType>>(true);
typeOf(formula<'uint8'>('A > 0', { A: real })).is<Matrix<'uint8'>>(true);
// @ts-expect-error An array is not an operand.
formula('A', { A: [1, 2] });
