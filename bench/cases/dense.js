// Products and element-wise work.
import { alsoOnWasm, kernelTargets, operand, ours } from '../harness/matplan.js';
import { peers } from '../harness/peers.js';
import { numpy } from '../harness/python.js';
import { memoryBandwidth, simdCeiling } from '../harness/yardsticks.js';

/** Beyond this many multiplications, the JavaScript peers take minutes together. */
const PLAIN_LOOP_LIMIT = 2 ** 30;

const UNSEEN = 'matplan, operands first seen';

function seenAndUnseen(operands, formula) {
  return [
    ...alsoOnWasm(ours(operands, formula)),
    ours(operands, formula, { name: UNSEEN, fresh: true }),
  ];
}

function targetsOf(besideNumPy, besideJavaScript) {
  return [...kernelTargets(besideNumPy, besideJavaScript), { of: UNSEEN, against: 'NumPy' }];
}

function product(rows, depth, cols, dtype, targets) {
  const shape = rows === depth && depth === cols ? `n = ${rows}` : `${rows}×${depth}×${cols}`;
  const work = rows * depth * cols;
  return {
    name: `product, ${dtype}, ${shape}`,
    tolerance: dtype === 'float32' ? 1e-4 : 1e-12,
    targets,
    contenders() {
      const [A, B] = [operand(rows, depth, 1, dtype), operand(depth, cols, 2, dtype)];
      return [
        ...seenAndUnseen([A, B], (a, b) => a.matmul(b)),
        ...peers([A, B], {
          ...(work <= PLAIN_LOOP_LIMIT && {
            'numpy-ts': (np, a, b) => np.matmul(a, b),
            'jax-js': (jax, a, b) => jax.numpy.matmul(a, b),
            eigen: (_, a, b) => a.matMul(b),
          }),
          ...(dtype === 'float32' && { tfjs: (tf, a, b) => tf.matMul(a, b) }),
          ...(work <= PLAIN_LOOP_LIMIT / 8 && { 'ml-matrix': (_, a, b) => a.mmul(b) }),
          ...(work <= PLAIN_LOOP_LIMIT / 8 && { mathjs: (math, a, b) => math.multiply(a, b) }),
        }),
        numpy({ A, B }, 'A @ B'),
        ...(work === 2 ** 30 ? [simdCeiling(2 * work, dtype)] : []),
      ];
    },
  };
}

const small = targetsOf(0.8, 1);

export default [
  ...[256, 1024, 4096].map((n) => product(n, n, n, 'float64', targetsOf(0.95, 3))),
  ...[256, 1024, 4096].map((n) => product(n, n, n, 'float32', targetsOf(0.95, 2))),
  ...[16, 17, 64, 65].map((n) => product(n, n, n, 'float64', small)),
  ...[
    [4096, 16, 16],
    [16, 4096, 16],
    [1024, 8, 1024],
    [331, 517, 263],
    [1024, 1024, 1],
  ].map((shape) => product(...shape, 'float64', small)),
  {
    name: 'element-wise, A∘B + 2A − B, n = 1024',
    targets: targetsOf(2, 1),
    contenders() {
      const [A, B] = [operand(1024, 1024, 1), operand(1024, 1024, 2)];
      let jitted;
      return [
        ...seenAndUnseen([A, B], (a, b) => a.hadamard(b).add(a.scale(2)).sub(b)),
        ...peers([A, B], {
          'numpy-ts'(np, a, b) {
            const parts = [np.multiply(a, b), np.multiply(a, 2)];
            parts.push(np.add(parts[0], parts[1]));
            const result = np.subtract(parts[2], b);
            parts.forEach((part) => part.dispose());
            return result;
          },
          'jax-js': (jax, a, b) =>
            (jitted ??= jax.jit((x, y) => x.ref.mul(y.ref).add(x.mul(2)).sub(y)))(a, b),
          'ml-matrix': (ml, a, b) => ml.Matrix.mul(a, b).add(ml.Matrix.mul(a, 2)).sub(b),
          mathjs: (math, a, b) =>
            math.subtract(math.add(math.dotMultiply(a, b), math.multiply(a, 2)), b),
        }),
        numpy({ A, B }, 'A * B + 2 * A - B'),
        memoryBandwidth(3 * A.values.byteLength),
      ];
    },
  },
];
