import {
  bicgstab,
  bicgstabAsync,
  cg,
  cgAsync,
  configure,
  ConvergenceError,
  diag,
  DTypeError,
  eigsh,
  eigshAsync,
  eye,
  gmres,
  gmresAsync,
  lsqr,
  lsqrAsync,
  matrix,
  NonFiniteError,
  NotPositiveDefiniteError,
  ones,
  OptionError,
  randn,
  ShapeError,
  vector,
  zeros,
} from 'matplan';
import { readMatrix } from 'matplan/node';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { dataPath, describeWithData } from '../../support/needs.js';
import { stencil } from '../../support/sparse.js';

const solvers = { cg, gmres, bicgstab, lsqr };
const names = Object.keys(solvers);
const residualOf = (A, x, b) => A.matmul(x).sub(b).norm('fro') / b.norm('fro');
const distance = (x, y) => x.sub(y).norm('fro') / y.norm('fro');
const rightSide = (A) => randn(A.rows, 1, { seed: 1 }).eval();

describe.each([true, false])('iterative solvers, wasm: %s', (wasm) => {
  beforeAll(() => void configure({ wasm }));
  afterAll(() => void configure({ wasm: true }));

  describe.each(names)('%s', (name) => {
    const solve = solvers[name];
    const A = stencil(12, name === 'cg' ? 0 : 0.4);
    const b = rightSide(A);

    it('reaches the tolerance, sooner with an incomplete factor, and says how', () => {
      const steps = [undefined, 'jacobi', 'incomplete'].map((preconditioner) => {
        const seen = [];
        const result = solve(A, b, {
          preconditioner,
          tolerance: 1e-10,
          onProgress: (progress) => seen.push(progress.steps),
        });
        expect(result.residual).toBeLessThanOrEqual(1e-10);
        expect(residualOf(A, result.x, b) / result.residual).toBeCloseTo(1, 2);
        expect(seen).toEqual(Array.from({ length: result.steps }, (_, i) => i + 1));
        return result.steps;
      });
      expect(steps[2]).toBeLessThan(0.7 * steps[0]);
    });

    it('takes no step when x0 is the answer or b is zero', () => {
      const x0 = ones(A.rows, 1);
      const solved = solve(A, A.matmul(x0), { x0 });
      expect([solved.steps, solved.x.toArray()]).toEqual([0, x0.toArray()]);
      const trivial = solve(A, zeros(A.rows, 1), { x0 });
      expect([trivial.steps, trivial.residual, trivial.x.norm('fro')]).toEqual([0, 0, 0]);
    });

    it.each([
      [1e-200, 1e-200],
      [1e200, 1],
      [1, 1e200],
    ])('does not mind A scaled by %s and b by %s', (ofA, ofB) => {
      const { x } = solve(A.scale(ofA).eval(), b.scale(ofB));
      expect(residualOf(A, x.scale(ofA / ofB), b)).toBeLessThan(2e-8);
    });

    it('solves a complex system', () => {
      const twist = stencil(12, 0.1).sub(stencil(12)).astype('complex128').scale({ re: 0, im: 1 });
      const H = stencil(12).add(twist);
      const c = b.astype('complex128').scale({ re: 1, im: 2 });
      for (const preconditioner of [undefined, 'incomplete']) {
        const { x } = solve(H, c, { preconditioner });
        expect(x.dtype).toBe('complex128');
        expect(residualOf(H, x, c)).toBeLessThan(2e-8);
      }
    });

    it('throws rather than return a poor answer', () => {
      expect(() => solve(A, b, { maxSteps: 3 })).toThrow(ConvergenceError);
      expect(() => solve(A, b, { maxSteps: 3 })).toThrow(
        /reached maxSteps after 3 steps, at a residual of/,
      );
      expect(() => solve(A.scale(NaN), b)).toThrow(NonFiniteError);
      expect(() => solve(A, b.scale(Infinity))).toThrow(NonFiniteError);
    });

    it('stops when its signal is aborted', () => {
      const controller = new AbortController();
      let last = 0;
      const onProgress = ({ steps }) =>
        (last = steps) === 4 && controller.abort(new Error('enough'));
      expect(() => solve(A, b, { signal: controller.signal, onProgress })).toThrow('enough');
      expect(last).toBe(4);
    });
  });
});

describe('a lazy operator', () => {
  it('is never formed', () => {
    const order = 200000;
    const U = randn(order, 2, { seed: 2 }).eval();
    const A = U.matmul(U.T).add(ones(order, order)).add(eye(order).scale(1e4));
    const b = rightSide(A);
    const { x, steps } = cg(A, b, { tolerance: 1e-10 });
    const image = U.matmul(U.T.matmul(x).eval()).add(x.sum()).add(x.scale(1e4));
    expect(distance(image, b)).toBeLessThan(1e-9);
    expect(steps).toBeLessThan(8);
    expect(A.format).toBe('pending');
  });

  const S = stencil(5, 0.3);
  const X = randn(25, 25, { seed: 3 }).scale(0.1).eval();
  it.each([
    ['a transposed difference', () => S.sub(X.matmul(S)).T],
    ['scalings', () => S.neg().scale(3).add(X).div(7)],
    ['a power', () => S.power(2).add(eye(25))],
    ['an inverse and a solve', () => S.inverse().add(S.T.solve(X.add(eye(25))))],
    ['an element-wise function', () => S.add(X.abs())],
    [
      'other dtypes and formats',
      () =>
        S.astype('float32').toFormat('msc').eval().add(S.astype('int32').toFormat('coo').eval()),
    ],
    ['sixty doublings', () => Array.from({ length: 60 }).reduce((M) => M.add(M), S)],
  ])('may hold %s', (_, build) => {
    const b = rightSide(S);
    const formed = build().eval();
    for (const solve of [gmres, lsqr])
      expect(residualOf(formed, solve(build(), b).x, b)).toBeLessThan(2e-8);
  });

  it('may be the preconditioner', () => {
    const A = stencil(10, 0.01);
    expect(gmres(A, rightSide(A), { preconditioner: stencil(10).inverse() }).steps).toBeLessThan(8);
  });
});

describe('hard cases', () => {
  const swap = matrix(
    [
      [0, 1],
      [-1, 0],
    ],
    { format: 'csr' },
  );

  it('cg refuses a matrix that is not positive definite', () => {
    for (const preconditioner of [undefined, 'jacobi', 'incomplete']) {
      expect(() => cg(diag([1, -0.5]), ones(2, 1), { preconditioner })).toThrow(
        NotPositiveDefiniteError,
      );
    }
  });

  it.each(['gmres', 'bicgstab'])(
    '%s gets past a zero diagonal, and refuses a system with no solution',
    (name) => {
      for (const preconditioner of [undefined, 'jacobi', 'incomplete']) {
        expect(
          distance(solvers[name](swap, vector([1, 2]), { preconditioner }).x, vector([-2, 1])),
        ).toBeLessThan(1e-7);
      }
      expect(() =>
        solvers[name](
          matrix([
            [1, 2],
            [2, 4],
          ]),
          vector([1, 0]),
        ),
      ).toThrow(ConvergenceError);
    },
  );

  it('an unreachable tolerance ends early', () => {
    const A = stencil(10);
    expect(() => cg(A, rightSide(A), { tolerance: 1e-20, maxSteps: 1e9 })).toThrow(
      /stopped improving/,
    );
  });

  it('lsqr fits a tall system and gives a wide one its shortest solution', () => {
    const A = randn(60, 15, { seed: 4 }).eval();
    const gram = A.T.matmul(A).eval();
    const [b, c] = [rightSide(A), rightSide(gram)];
    for (const preconditioner of [undefined, 'jacobi', 'incomplete']) {
      expect(
        distance(lsqr(A, b, { preconditioner, tolerance: 1e-12 }).x, gram.solve(A.T.matmul(b))),
      ).toBeLessThan(1e-10);
    }
    expect(distance(lsqr(A.T, c, { tolerance: 1e-12 }).x, A.matmul(gram.solve(c)))).toBeLessThan(
      1e-10,
    );
    expect(lsqr(zeros(60, 15), b).x.norm('fro')).toBe(0);
  });

  it.each([
    [() => cg(ones(2, 3), ones(2, 1)), ShapeError, /lsqr/],
    [() => cg(eye(2), ones(2, 2)), ShapeError, /b must be 2×1/],
    [() => cg(eye(2), [1, 2]), DTypeError, /needs a matrix/],
    [() => lsqr(ones(3, 2), ones(3, 1), { x0: ones(3, 1) }), ShapeError, /x0 must be 2×1/],
    [() => cg(eye(2), ones(2, 1), { tolerance: 0 }), OptionError, /tolerance/],
    [() => cg(eye(2), ones(2, 1), { preconditioner: 'ilu' }), OptionError, /jacobi, incomplete/],
    [() => gmres(eye(2), ones(2, 1), { restart: 0 }), OptionError, /restart/],
    [() => eigsh(eye(2), 3), OptionError, /has 2 eigenvalues/],
    [() => eigsh(swap, 1), ShapeError, /symmetric/],
    [() => eigsh(eye(2).scale(NaN), 1), NonFiniteError, /NaN/],
    [() => eigsh(stencil(20), 2, { maxSteps: 10 }), ConvergenceError, /maxSteps/],
  ])('bad input %# gets a typed error', (run, Kind, message) => {
    expect(run).toThrow(Kind);
    expect(run).toThrow(message);
  });
});

describe('asynchronous solvers', () => {
  it('give the same bits as the synchronous ones, side by side', async () => {
    const A = stencil(270).add(eye(270 ** 2).scale(20));
    const b = rightSide(A);
    const results = await Promise.all(
      [cgAsync, gmresAsync, bicgstabAsync, lsqrAsync].map((solve) => solve(A, b)),
    );
    names.forEach((name, i) => expect(distance(results[i].x, solvers[name](A, b).x)).toBe(0));
  });

  it('can be aborted from a timer, and leave the engine usable', async () => {
    const A = stencil(300);
    await expect(cgAsync(A, rightSide(A), { signal: AbortSignal.timeout(30) })).rejects.toThrow(
      /abort/,
    );
    expect((await eigshAsync(diag([1, 5, 2]), 1)).values.get(0, 0)).toBeCloseTo(5, 12);
  });
});

describe('eigsh', () => {
  const side = 14;
  const A = stencil(side);
  const ofPath = Array.from(
    { length: side },
    (_, k) => 2 - 2 * Math.cos((Math.PI * (k + 1)) / (side + 1)),
  );
  const exact = ofPath.flatMap((a) => ofPath.map((b) => a + b)).sort((a, b) => a - b);

  it.each([
    ['largest', A, exact.toReversed()],
    ['smallest', A, exact],
    ['magnitude', A.sub(eye(A.rows).scale(7)), exact.map((value) => value - 7)],
    ['largest', A.inverse(), exact.map((value) => 1 / value)],
    ['largest', eye(50), new Array(6).fill(1)],
    ['largest', zeros(50, 50), new Array(6).fill(0)],
    ['smallest', diag([3, 1, 2, 1, 6, 5]), [1, 1, 2, 3, 5, 6]],
  ])('finds the %s values, each as often as it occurs (%#)', (which, M, expected) => {
    const { values, vectors, residual } = eigsh(M, 6, { which });
    values.toTypedArray().forEach((value, i) => expect(value).toBeCloseTo(expected[i], 9));
    expect(residual).toBeLessThanOrEqual(1e-8);
    expect(vectors.T.matmul(vectors).sub(eye(6)).norm('fro')).toBeLessThan(1e-12);
    expect(
      M.matmul(vectors)
        .sub(vectors.matmul(diag(values.toTypedArray())))
        .norm('fro'),
    ).toBeLessThan(1e-6);
  });
});

describeWithData('iterative solvers on the public matrices', () => {
  const read = (name) => readMatrix(dataPath(`matrices/${name}.mtx`));

  it.each([
    ['cg', '1138_bus', 'jacobi'],
    ['cg', 'bcsstk13', 'incomplete'],
    ['cg', 'mhd1280b', 'incomplete'],
    ['gmres', 'west0067', undefined],
    ['gmres', 'young1c', 'incomplete'],
    ['bicgstab', 'memplus', 'jacobi'],
  ])('%s solves %s', async (name, file, preconditioner) => {
    const A = await read(file);
    const b = A.matmul(ones(A.rows, 1)).eval();
    expect(residualOf(A, solvers[name](A, b, { preconditioner, restart: 100 }).x, b)).toBeLessThan(
      1.1e-8,
    );
  });

  it('lsqr agrees with a dense fit of illc1033', async () => {
    const [A, b] = [await read('illc1033'), await read('illc1033_rhs1')];
    const { x } = lsqr(A, b, { tolerance: 1e-12, maxSteps: 20000 });
    expect(distance(x, A.toFormat('dense').eval().solve(b))).toBeLessThan(1e-8);
  });
});
