import { Matrix } from 'matplan';
import { expect, it } from 'vitest';
import { nodeOf } from '../../src/api/matrix/core.js';
import { Facts } from '../../src/graph/facts.js';
import { roundingCheck } from '../../src/planner/search/checks.js';
import { general } from '../support/planned.js';

it.each(['float64', 'float32', 'complex128'])('a residual check in %s', (dtype) => {
  const [A, B] = [general(80, 80, { dtype }), general(80, 3, { dtype })];
  const X = A.solve(B).eval();
  const check = (answer) => () => {
    const [residual, ...given] = [A.matmul(answer).sub(B), A, answer, B].map((M) => nodeOf('', M));
    const step = roundingCheck('rule', residual, given, new Facts([]), { claim: 'zero' });
    return new Matrix(step).eval({ optimize: false });
  };
  expect(check(X)).not.toThrow();
  const error = general(80, 3, { dtype }).scale(
    X.norm('fro') * (dtype === 'float32' ? 1e-3 : 1e-12),
  );
  expect(check(X.add(error).eval())).toThrow('A residual is large');
});
