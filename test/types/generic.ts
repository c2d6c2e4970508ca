// Helpers that are generic in the dtype. Compiled, not run, by inference.test.ts.
import { cg, diag, eigsh, evaluate, eye, full, hstack, linearCombination } from 'matplan';
import { compile, lyapunov, matrix, randn, svds, sylvester, vector, where, zeros } from 'matplan';
import type { BuiltinDType, DType, FieldOf, IntegerDType, Matrix } from 'matplan';

type Float = 'float32' | 'float64';

export const gram = <D extends Float>(A: Matrix<D>): Matrix<D> => A.T.matmul(A).scale(2);

export function arithmetic<D extends Float>(A: Matrix<D>, b: Matrix<D>): Matrix<D>[] {
  let x = b;
  for (let i = 0; i < 3; i++) x = x.sub(A.matmul(x).sub(b).scale(0.1));
  return [
    x,
    A.add(1).sub(b).hadamard(b).div(2).div(b).pow(2).clip(0, 1).maximum(0),
    A.solve(b).add(A.inverse().matmul(b)).add(A.pinv()).kron(A).cross(b),
    A.exp().sqrt().abs().tanh().real().reciprocal().power(-2).power(A.rows),
    A.hadamard(A.gt(0)).add(A.gt(0).hadamard(A)),
    where(A.gt(0), A, 0).add(where(A.lt(b), A, b)),
    A.map((value) => 2 * value).set(0, 0, 1),
  ];
}

export function reductions<D extends Float>(A: Matrix<D>): [Matrix<D>[], number] {
  const lines = [
    A.sub(A.mean({ axis: 0 })).div(A.std({ axis: 0 })),
    A.div(A.sum({ axis: 1, abs: true })).sub(A.max({ axis: 1 })),
    A.div(A.norm({ lazy: true })).scale(A.dot(A, { lazy: true })),
    A.scale(1 / A.trace()).scale(A.det({ lazy: true })),
    A.cov().add(A.corr()).cumsum().diff().sort().quantile([0.5]),
    A.median({ axis: 0 }).add(A.topK(1).values),
  ];
  return [lines, A.sum() + A.norm() * A.det() - A.variance() + A.get(0, 0) + A.toArray()[0][0]];
}

export function builders<D extends Float>(A: Matrix<D>): Matrix<D>[] {
  const { dtype } = A;
  return [
    A.add(eye(2, { dtype }).scale(0.5)).add(zeros(2, 2, { dtype: A.dtype })),
    A.add(randn(2, 2, { dtype })).add(full(2, 2, 3, { dtype })),
    matrix([[1, 2]], { dtype }).matmul(vector([1, 2], { dtype })),
    hstack([A, diag(A.diagonal())]).add(linearCombination([1, 2], [A, A])),
    evaluate([A.add(A)])[0],
    compile((X: Matrix<D>) => X.matmul(X))(A),
  ];
}

export function decompositions<D extends Float>(A: Matrix<D>, b: Matrix<D>): Matrix<D>[] {
  const { U, S, V } = A.svd();
  const { Q, R } = A.qr();
  const { values, vectors } = A.eigh({ M: A });
  return [
    U.matmul(diag(S)).matmul(V.T),
    R.solve(Q.T.matmul(b)),
    vectors.hadamard(values.T.sqrt()),
    A.cholesky().add(A.lu().L).add(A.ldl().D).add(A.schur().T).add(A.expm()).add(A.sqrtm()),
    lyapunov(A, A),
    sylvester(A, A, A),
  ];
}

export function iterations<D extends Float>(A: Matrix<D>, b: Matrix<D>): Matrix<'float64'>[] {
  return [cg(A, b).x, eigsh(A, 1).vectors, svds(A, 1).U];
}

export const normal = <D extends Float | 'complex128'>(A: Matrix<D>, b: Matrix<D>): Matrix<D> =>
  A.H.matmul(A).add(1).solve(A.H.matmul(b));
export const whole = <D extends IntegerDType>(A: Matrix<D>): Matrix<D> => A.matmul(A).scale(2);
export const builtin = <D extends BuiltinDType>(A: Matrix<D>): Matrix<D> => A.hadamard(A).add(1);
export const square = <D extends DType>(A: Matrix<D>): Matrix<D> => A.matmul(A).sub(A).scale(2);
export const solved = <D extends DType>(A: Matrix<D>): Matrix<FieldOf<D>> => A.solve(A.add(A));
export const widened = <D extends Float>(A: Matrix<D>): Matrix<DType> => A;

// @ts-expect-error The inverse of integers is float64.
export const inverse = <D extends BuiltinDType>(A: Matrix<D>): Matrix<D> => A.inverse();
// @ts-expect-error float32 and float64 give float64.
export const shifted = <D extends Float>(A: Matrix<D>, B: Matrix): Matrix<D> => A.add(B);

// With two parameters no dtype is decided, and the compiler's work must not explode.
export function undecided<D extends DType, E extends DType>(A: Matrix<D>, B: Matrix<E>) {
  return A.add(B).matmul(A).sub(B).solve(A).add(B).hadamard(A).exp().add(B).abs().matmul(A).rows;
}
