import { matrix, randn } from '../../dist/index.js';

export * from '../../dist/index.js';

/** An operand that every contender builds its own copy from. */
export function operand(rows, cols, seed, dtype = 'float64') {
  return { rows, cols, dtype, values: randn(rows, cols, { seed, dtype }).toTypedArray() };
}

export function fromOperand({ rows, cols, dtype, values }) {
  return matrix(values, { shape: [rows, cols], dtype });
}

/**
 * matplan as a contender. `formula` builds the expression, which is timed with its evaluation.
 * With `fresh`, the operands are built anew before each repetition, which defeats kept factors.
 */
export function ours(operands, formula, { name = 'matplan', fresh = false, options } = {}) {
  let matrices = operands.map(fromOperand);
  return {
    name,
    kind: 'ours',
    prepare: fresh ? () => (matrices = operands.map(fromOperand)) : undefined,
    run: () => formula(...matrices).eval(options),
    read: (result) => result.toTypedArray(),
  };
}

export const WASM = 'matplan on wasm alone';

/** A contender, and then the same one without the addon. */
export function alsoOnWasm(contender) {
  return [contender, { ...contender, name: WASM, isOnWasm: true }];
}

/** A kernel's targets: by default beside NumPy, and on wasm alone beside the best JavaScript peer. */
export function kernelTargets(besideNumPy, besideJavaScript) {
  return [
    { against: 'NumPy', atLeast: besideNumPy },
    { of: WASM, against: 'best JS', atLeast: besideJavaScript },
  ];
}
