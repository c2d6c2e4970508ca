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
  linearOperator,
  matrix,
  minres,
  minresAsync,
  NonFiniteError,
  NotPositiveDefiniteError,
  ones,
  OptionError,
  randn,
  ShapeError,
  vector,
  vstack,
  zeros,
} from 'matplan';
import { readMatrix } from 'matplan/node';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { dataPath, describeWithData } from '../../support/needs.js';
import { describeWithScipy, runPython } from '../../support/python.js';
import { stencil } from '../../support/sparse.js';
import { I, operatorOf, path, range } from './operands.js';

const solvers = { cg, minres, gmres, bicgstab, lsqr };
const names = Object.keys(solvers);
const residualOf = (A, x, b) => A.matmul(x).sub(b).norm('fro') / b.norm('fro');
const distance = (x, y) => x.sub(y).norm('fro') / y.norm('fro');
const rightSide = (A) => randn(A.rows, 1, { seed: 1 }).eval();

describe.each([true, false])('iterative solvers, wasm: %s', (wasm) => {
  beforeAll(() => void configure({ wasm }));
  afterAll(() => void configure({ wasm: true }));

  describe.each(names)('%s', (name) => {
    const solve = solvers[name];
    const A = stencil(12, name === 'cg' || name === 'minres' ? 0 : 0.4);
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

    it('takes a linearOperator for A and for the preconditioner, with a real or a complex b', () => {
      expect(distance(solve(operatorOf(A), b).x, solve(A, b).x)).toBeLessThan(1e-7);
      const c = b.astype('complex128').scale(I).add(ones(A.rows, 1));
      const preconditioner = linearOperator({
        shape: A.shape,
        apply: (x) => x.toTypedArray().map((entry) => entry / 4),
      });
      expect(residualOf(A, solve(operatorOf(A), c, { preconditioner }).x, c)).toBeLessThan(2e-8);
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

  const twoByTwo = (fields) => linearOperator({ shape: [2, 2], apply: (x) => x, ...fields });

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

  it('complex systems take no more steps than their spectra need', () => {
    const shifted = path(200).astype('complex128').scale(I).add(eye(200));
    expect(bicgstab(shifted, ones(200, 1)).steps).toBeLessThan(20);
    const imaginary = diag(range(50, (i) => i + 1))
      .astype('complex128')
      .scale(I);
    expect(gmres(imaginary, ones(50, 1)).steps).toBeLessThan(40);
  });

  it('bicgstab recovers from a breakdown in its first and in a later step', () => {
    const cycle = matrix(range(7, (i) => range(7, (j) => Number(j === (i + 1) % 7))));
    const unit = vector(range(7, (i) => Number(i === 0)));
    for (const A of [cycle, cycle.add(eye(7).scale(2))]) {
      expect(residualOf(A, bicgstab(A, unit).x, unit)).toBeLessThan(1e-8);
    }
  });

  it.each([undefined, 'jacobi'])('minres solves indefinite systems (%s)', (preconditioner) => {
    const A = stencil(8).sub(diag(range(64, (i) => (i % 2 ? 7 : 0.5))));
    const b = rightSide(A);
    expect(residualOf(A, minres(A, b, { preconditioner }).x, b)).toBeLessThan(1.1e-8);
    const { x } = minres(swap.abs(), vector([1, 0]), { preconditioner });
    expect(distance(x, vector([0, 1]))).toBeLessThan(1e-14);
  });

  it.each([1e8, 1e12, 1e20])('lsqr is not fooled by a column of size %s', (size) => {
    const square = diag([size, 1]);
    for (const A of [square, vstack([square, zeros(1, 2)])]) {
      const { x } = lsqr(A, ones(A.rows, 1));
      expect(distance(square.matmul(x), ones(2, 1))).toBeLessThan(2e-8);
    }
  });

  it.each([
    ['one large', (i) => (i ? 1 : 1e8)],
    ['one small', (i) => (i ? 1 : 1e-8)],
    ['graded', (i) => 8 ** i],
  ])('lsqr fits with %s singular values, in any basis', (_, value) => {
    const U = randn(60, 10, { seed: 3 }).qr().Q;
    const b = rightSide(U);
    for (const V of [eye(10), randn(10, 10, { seed: 4 }).qr().Q]) {
      const A = U.matmul(diag(range(10, value)))
        .matmul(V)
        .eval();
      expect(distance(A.matmul(lsqr(A, b).x), U.matmul(U.T.matmul(b)))).toBeLessThan(1e-6);
    }
  });

  it.each([
    [60, 20],
    [40, 40],
    [20, 60],
  ])('lsqr gives the shortest fit for a %s×%s matrix of low rank', (rows, cols) => {
    const A = randn(rows, 12, { seed: 1 })
      .matmul(randn(12, cols, { seed: 2 }))
      .eval();
    const b = rightSide(A);
    expect(distance(lsqr(A, b).x, A.pinv().matmul(b))).toBeLessThan(1e-7);
  });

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
    [() => minres(eye(2), ones(2, 1), { restart: 5 }), OptionError, /not restart/],
    [() => minres(swap, ones(2, 1)), ShapeError, /gmres/],
    [
      () => minres(eye(2), ones(2, 1), { preconditioner: eye(2).neg() }),
      NotPositiveDefiniteError,
      /preconditioner/,
    ],
    [
      () => cg(operatorOf(eye(2)), ones(2, 1), { preconditioner: 'jacobi' }),
      OptionError,
      /needs entries/,
    ],
    [() => linearOperator({ shape: 2, apply: (x) => x }), ShapeError, /shape/],
    [() => linearOperator({ shape: [2, 2] }), DTypeError, /apply needs a function/],
    [() => cg(twoByTwo({ apply: (x) => x.T }), ones(2, 1)), ShapeError, /2×1 column/],
    [() => cg(twoByTwo({ apply: async (x) => x }), ones(2, 1)), DTypeError, /result of apply/],
    [
      () => cg(twoByTwo({ apply: (x) => x.astype('complex128') }), ones(2, 1)),
      DTypeError,
      /dtype: 'complex128'/,
    ],
    [() => lsqr(twoByTwo({}), ones(2, 1)), OptionError, /applyTransposed/],
    [
      () => lsqr(twoByTwo({ applyTransposed: (x) => x.neg() }), ones(2, 1)),
      OptionError,
      /not the transpose/,
    ],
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
      [cgAsync, minresAsync, gmresAsync, bicgstabAsync, lsqrAsync].map((solve) => solve(A, b)),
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
    expect(
      residualOf(
        A,
        solvers[name](A, b, { preconditioner, restart: name === 'gmres' ? 100 : undefined }).x,
        b,
      ),
    ).toBeLessThan(1.1e-8);
  });

  it('lsqr agrees with a dense fit of illc1033', async () => {
    const [A, b] = [await read('illc1033'), await read('illc1033_rhs1')];
    const { x } = lsqr(A, b, { tolerance: 1e-12, maxSteps: 20000 });
    expect(distance(x, A.toFormat('dense').eval().solve(b))).toBeLessThan(1e-8);
  });
});

describeWithData('steps on the public matrices', () => {
  describeWithScipy('beside SciPy', () => {
    const cases = [
      ['cg', '1138_bus'],
      ['cg', 'LFAT5'],
      ['gmres', 'lnsp_131'],
      ['gmres', 'complex_test_5x5'],
      ['bicgstab', 'young1c'],
      ['lsqr', 'west0067'],
      ['lsqr', 'lp_afiro'],
    ];

    it('are at most 1.3 times as many', async () => {
      const source = `
import inspect, json, numpy as np, scipy.io, scipy.sparse.linalg as solvers
def steps(name, file, wave):
    A = scipy.io.mmread(file + '.mtx').tocsr()
    b = A @ np.sin(wave * np.arange(A.shape[1]))
    if name == 'lsqr':
        return solvers.lsqr(A, b, atol=0, btol=1e-8, conlim=0, iter_lim=9999)[2]
    solve, calls = getattr(solvers, name), []
    options = {'rtol' if 'rtol' in inspect.signature(solve).parameters else 'tol': 1e-8, 'atol': 0}
    if name == 'gmres':
        options.update(restart=50, callback_type='pr_norm')
    assert solve(A, b, callback=lambda _: calls.append(1), **options)[1] == 0
    return len(calls)
print(json.dumps([sum(steps(*case, wave) for wave in (1, 2, 3)) for case in ${JSON.stringify(cases)}]))`;
      const expected = JSON.parse(runPython(source, dataPath('matrices')));
      for (const [i, [name, file]] of cases.entries()) {
        const A = await readMatrix(dataPath(`matrices/${file}.mtx`));
        // A residual that dips near the tolerance makes one count a matter of rounding.
        const steps = [1, 2, 3]
          .map((wave) => A.matmul(vector(range(A.cols, (j) => Math.sin(wave * j)))))
          .reduce((sum, b) => sum + solvers[name](A, b).steps, 0);
        expect(steps, `${name} on ${file}`).toBeLessThanOrEqual(1.3 * expected[i]);
      }
    });

    it('bicgstab converges on 1138_bus for any b', async () => {
      const A = await readMatrix(dataPath('matrices/1138_bus.mtx'));
      for (let seed = 1; seed <= 5; seed++) {
        const b = A.matmul(randn(A.rows, 1, { seed })).eval();
        expect(residualOf(A, bicgstab(A, b).x, b)).toBeLessThan(1.1e-8);
      }
    });
  });
});
