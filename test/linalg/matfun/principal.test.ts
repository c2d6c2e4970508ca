import {
  diag,
  DTypeError,
  eye,
  matrix,
  NonFiniteError,
  ones,
  ShapeError,
  SingularMatrixError,
  zeros,
} from 'matplan';
import { describe, expect, it } from 'vitest';
import {
  adjoint,
  build,
  dtypes,
  engines,
  expectClose,
  identity,
  multiply,
  norm,
  of,
  random,
  scaled,
  toMatrix,
} from '../../support/decompositions.js';
import { rotated, squareFamilies, sum } from '../../support/square-families.js';

describe.each(engines)('sqrtm() and logm() on %s', (name, evaluate) => {
  const rootOf = (a, dtype?) => of(evaluate(toMatrix(a, dtype).sqrtm()));
  const logOf = (a, dtype?) => of(evaluate(toMatrix(a, dtype).logm()));

  it.each(dtypes)('undo the square and the exponential of hard families in %s', (dtype) => {
    for (const order of name === 'wasm' ? [0, 1, 2, 3, 31] : [1, 2, 14]) {
      for (const [family, b] of squareFamilies(order, dtype)) {
        // Both have their eigenvalues where the principal values lie.
        const small = scaled(b, () => 1 / (norm(b) || 1));
        const root = sum(small, identity(order), 1.5);
        const label = `${family}, order ${order}`;
        expectClose(rootOf(multiply(root, root), dtype), root, 10, order, dtype, label);
        const exponential = of(toMatrix(small, 'complex128').scale(3).expm());
        expectClose(
          logOf(exponential, dtype),
          scaled(small, () => 3),
          400,
          order,
          dtype,
          label,
        );
      }
    }
  });

  it('follow a change of scale or of units', () => {
    const a = sum(random(9, 9, 'float64'), identity(9), 4);
    for (const power of [-1000, 1000]) {
      const far = scaled(a, () => 2 ** power);
      expectClose(
        scaled(rootOf(far), () => 2 ** (-power / 2)),
        rootOf(a),
        10,
        9,
        'float64',
        'root',
      );
      expectClose(
        logOf(far),
        sum(logOf(a), identity(9), power * Math.LN2),
        700,
        9,
        'float64',
        'log',
      );
    }
    for (const f of [rootOf, logOf]) {
      const wild = f(scaled(a, (i, j) => 2 ** (40 * (i - j))));
      expectClose(
        scaled(wild, (i, j) => 2 ** (40 * (j - i))),
        f(a),
        10,
        9,
        'float64',
        'units',
      );
    }
  });

  it.each(dtypes)('sqrtm() takes singular semidefinite matrices in %s', (dtype) => {
    for (const [order, rank] of [
      [3, 1],
      [20, 3],
      [20, 19],
      [4, 0],
    ]) {
      const x = random(order, rank, dtype);
      const gram = multiply(x, adjoint(x));
      // Rotating leaves it Hermitian only to rounding.
      for (const a of [gram, rotated(gram, dtype)]) {
        const root = rootOf(a, dtype);
        expectClose(multiply(root, root), a, norm(a), order, dtype, `rank ${rank}`);
        expect(norm(sum(root, adjoint(root), -1))).toBeLessThan(dtype === 'float32' ? 1e-2 : 1e-6);
      }
    }
  });

  it('sqrtm() of a projection is the projection, and small exact eigenvalues are kept', () => {
    const projection = build(3, 3, (i, j) => Number(i < 2 && j > 0));
    expectClose(rootOf(projection), projection, 1, 3, 'float64', 'projection');
    expect(
      evaluate(diag([4, 2 ** -200, 0]).sqrtm())
        .diagonal()
        .toArray(),
    ).toEqual([[2], [2 ** -100], [0]]);
  });

  it('ask for a cast where the principal value is not real, and give it afterwards', () => {
    const reflection = rotated(
      build(8, 8, (i, j) => (i === j ? (i < 4 ? -1 : 1) : 0)),
      'float64',
    );
    const A = toMatrix(reflection).named('A');
    for (const result of [A.sqrtm(), A.logm(), diag([1, -1e-30]).sqrtm()]) {
      expect(() => evaluate(result)).toThrow(DTypeError);
      expect(() => evaluate(result)).toThrow(/negative eigenvalue -1.*astype\('complex128'\)/);
    }
    // All four eigenvalues −1 take the upper side of the cut.
    const C = A.astype('complex128');
    expect(evaluate(C.sqrtm()).trace().im).toBeCloseTo(4, 12);
    expect(evaluate(C.logm()).trace().im).toBeCloseTo(4 * Math.PI, 12);
  });

  it('logm() of a rotation by nearly half a turn is real, and a huge corner costs no digits', () => {
    const [cosine, sine] = [Math.cos(3.14), Math.sin(3.14)];
    expect(
      evaluate(
        matrix([
          [cosine, -sine],
          [sine, cosine],
        ]).logm(),
      ).get(1, 0),
    ).toBeCloseTo(3.14, 14);
    const corner = evaluate(
      matrix([
        [2, 1e30],
        [0, 3],
      ]).logm(),
    );
    expect(corner.get(0, 1) / 1e30).toBeCloseTo(Math.log(1.5), 13);
    expect(corner.get(0, 0)).toBeCloseTo(Math.LN2, 15);
  });

  it('refuse what has no root or logarithm', () => {
    const nilpotent = build(4, 4, (i, j) => Number(j === i + 1));
    const results = [
      toMatrix(nilpotent).sqrtm(),
      toMatrix(rotated(nilpotent, 'complex128'), 'complex128').sqrtm(),
      toMatrix(rotated(nilpotent, 'float64')).logm(),
      zeros(2, 2).logm(),
      ones(3, 3).logm(),
    ];
    for (const result of results) expect(() => evaluate(result)).toThrow(SingularMatrixError);
    expect(() => evaluate(eye(2).scale(NaN).logm())).toThrow(NonFiniteError);
    expect(() => ones(2, 3).sqrtm()).toThrow(ShapeError);
  });
});
