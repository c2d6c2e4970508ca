// Operands of known structure. Each function takes the library, so that tests can share them.

/** Operands that are each built when they are first read. */
export function lazily(makers) {
  const operands = {};
  for (const [name, make] of Object.entries(makers)) {
    let value;
    Object.defineProperty(operands, name, { get: () => (value ??= make()) });
  }
  return operands;
}

/** A function that gives an evaluated, named random matrix with entries of about 1/√cols. */
export function generalFrom({ randn }) {
  let seed = 0;
  return (name, rows, cols = rows) =>
    randn(rows, cols, { seed: ++seed })
      .scale(1 / Math.sqrt(cols))
      .eval()
      .named(name);
}

/** A dense matrix from a function of the position and a random number. */
export function denseFrom({ matrix, randn }, name, order, entry) {
  const noise = randn(order, order, { seed: order + name.charCodeAt(0) }).toTypedArray();
  const values = new Float64Array(order * order);
  for (let row = 0; row < order; row++) {
    for (let col = 0; col < order; col++) {
      const mirrored = noise[Math.max(row, col) * order + Math.min(row, col)];
      values[row * order + col] = entry(row, col, noise[row * order + col], mirrored);
    }
  }
  return matrix(values, { shape: [order, order] }).named(name);
}

/** Well conditioned, and not marked as anything: the planner has to find out. */
export function positiveDefinite(library, name, order) {
  const scale = 1 / Math.sqrt(order);
  return denseFrom(library, name, order, (i, j, _, value) => (i === j ? 3 : scale * value));
}

/** A copy that has none of the original's cached scans or factors. */
export function freshCopy({ matrix }, original) {
  const { shape, format } = original;
  return matrix(original.toTypedArray({ copy: false }), { shape, format });
}
