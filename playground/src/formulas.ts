import { diag, rand, randn, sparse, type Matrix } from 'matplan';

export type Float = 'float64' | 'float32';
export type Operands = Record<string, Matrix<Float>>;
export type Sizes = Record<string, number>;

/** Builds operands in the chosen dtype, the same ones every time. */
export interface Makers {
  dense(rows: number, cols: number): Matrix<Float>;
  positiveDiagonal(order: number): Matrix<Float>;
  /** The user's file, or else the five-point Laplacian of a grid with this side. */
  sparse(side: number): Matrix<Float>;
}

export interface Formula {
  readonly id: string;
  readonly title: string;
  readonly math: string;
  /** Each slider's first and largest value. A `grid` gives way to the user's file. */
  readonly sizes: Record<string, readonly [start: number, most: number]>;
  operands(sizes: Sizes, make: Makers): Operands;
  readonly build: (operands: Operands) => Matrix<Float>;
}

function laplacian(side: number): Matrix {
  const [rows, cols, values]: number[][] = [[], [], []];
  for (let point = 0; point < side * side; point++) {
    const neighbours = [point - side, point + side].filter(
      (other) => other >= 0 && other < side * side,
    );
    if (point % side > 0) neighbours.push(point - 1);
    if (point % side < side - 1) neighbours.push(point + 1);
    for (const other of [point, ...neighbours]) {
      rows.push(point);
      cols.push(other);
      values.push(other === point ? 4 : -1);
    }
  }
  return sparse({ shape: [side * side, side * side], rows, cols, values });
}

export function makers(dtype: Float, file: Matrix | undefined): Makers {
  let seed = 0;
  return {
    dense: (rows, cols) => randn(rows, cols, { dtype, seed: ++seed }),
    positiveDiagonal: (order) =>
      diag(rand(order, 1, { seed: ++seed }).add(1).toTypedArray(), { dtype }),
    // Scaling by one gives new storage, which has no factors from an earlier run.
    sparse: (side) => (file ?? laplacian(side)).scale(1).astype(dtype),
  };
}

export const formulas: readonly Formula[] = [
  {
    id: 'smooth',
    title: 'Smoothed least squares',
    math: '(XᵀX + SᵀS)⁻¹ Xᵀ y',
    sizes: { samples: [2500, 5000], grid: [22, 40] },
    operands({ samples, grid }, make) {
      const S = make.sparse(grid);
      return { S, X: make.dense(samples, S.cols), y: make.dense(samples, 1) };
    },
    build: ({ S, X, y }) => X.T.matmul(X).add(S.T.matmul(S)).inverse().matmul(X.T).matmul(y),
  },
  {
    id: 'least-squares',
    title: 'Least squares',
    math: '(XᵀX)⁻¹ Xᵀ y',
    sizes: { samples: [2500, 5000], features: [300, 1000] },
    operands: ({ samples, features }, make) => ({
      X: make.dense(samples, features),
      y: make.dense(samples, 1),
    }),
    build: ({ X, y }) => X.T.matmul(X).inverse().matmul(X.T).matmul(y),
  },
  {
    id: 'interior-point',
    title: 'Interior-point step',
    math: 'W (Aᵀ (A W Aᵀ)⁻¹ b − c)',
    sizes: { constraints: [300, 1000], variables: [1000, 3000] },
    operands: ({ constraints, variables }, make) => ({
      W: make.positiveDiagonal(variables),
      A: make.dense(constraints, variables),
      b: make.dense(constraints, 1),
      c: make.dense(variables, 1),
    }),
    build: ({ W, A, b, c }) =>
      W.matmul(A.T.matmul(A.matmul(W).matmul(A.T).inverse()).matmul(b).sub(c)),
  },
  {
    id: 'chain',
    title: 'Chain of products',
    math: 'Aᵀ B Aᵀ B y',
    sizes: { order: [500, 2000] },
    operands: ({ order }, make) => ({
      A: make.dense(order, order),
      B: make.dense(order, order),
      y: make.dense(order, 1),
    }),
    build: ({ A, B, y }) => A.T.matmul(B).matmul(A.T).matmul(B).matmul(y),
  },
  {
    id: 'common-factor',
    title: 'Common factor',
    math: 'A B + A C',
    sizes: { order: [500, 2000] },
    operands: ({ order }, make) => ({
      A: make.dense(order, order),
      B: make.dense(order, order),
      C: make.dense(order, order),
    }),
    build: ({ A, B, C }) => A.matmul(B).add(A.matmul(C)),
  },
  {
    id: 'element-wise',
    title: 'Element-wise chain',
    math: 'A∘B + 2A − B',
    sizes: { order: [1000, 3000] },
    operands: ({ order }, make) => ({ A: make.dense(order, order), B: make.dense(order, order) }),
    build: ({ A, B }) => A.hadamard(B).add(A.scale(2)).sub(B),
  },
  {
    id: 'sparse-chain',
    title: 'Sparse chain',
    math: 'S Sᵀ S x',
    sizes: { grid: [200, 700] },
    operands({ grid }, make) {
      const S = make.sparse(grid);
      return { S, x: make.dense(S.cols, 1) };
    },
    build: ({ S, x }) => S.matmul(S.T).matmul(S).matmul(x),
  },
  {
    id: 'sparse-solve',
    title: 'Sparse solve',
    math: 'S⁻¹ b',
    sizes: { grid: [30, 60] },
    operands({ grid }, make) {
      const S = make.sparse(grid);
      return { S, b: make.dense(S.rows, 1) };
    },
    build: ({ S, b }) => S.inverse().matmul(b),
  },
];
