const product =
  (rows, depth, cols) =>
  ({ randn }) =>
    randn(rows, depth).matmul(randn(depth, cols));

export const formulas = {
  'product, n = 1024': product(1024, 1024, 1024),
  'product, 331×517×263': product(331, 517, 263),
  'product, 20000×64×64': product(20000, 64, 64),
  'product, 64×20000×64': product(64, 20000, 64),
  'transposed matrix × vector, n = 1024': ({ randn }) => randn(1024, 1024).T.matmul(randn(1024, 1)),
  'element-wise, n = 1024': ({ randn }) => randn(1024, 1024).hadamard(randn(1024, 1024)).add(1),
};
