// Formulas as written against their best forms, and what planning itself costs.
import { setTimeout as pause } from 'node:timers/promises';
import * as matplan from '../harness/matplan.js';
import { peers } from '../harness/peers.js';
import { numpy } from '../harness/python.js';
import { applications, NUMPY_SET_UP } from '../workloads/applications.js';
import { expressions, operandsOf } from '../workloads/expressions.js';
import { freshCopy } from '../workloads/operands.js';
import { structureOperands, structures } from '../workloads/structure.js';

const { compile, evaluate, operand, fromOperand, ours } = matplan;
const ORDER = 1024;

function joined(results) {
  return Float64Array.from(results.flatMap((result) => [...result.toTypedArray()]));
}

/** `factored` operands are built anew before each repetition, which defeats kept factors. */
function formulaContender(name, formula, operands, factored) {
  const current = Object.create(operands);
  function prepare() {
    for (const key of factored) {
      const value = freshCopy(matplan, operands[key]);
      Object.defineProperty(current, key, { value, configurable: true });
    }
  }
  return {
    name,
    kind: 'ours',
    prepare: factored.length > 0 ? prepare : undefined,
    run: () => evaluate([formula(current, matplan)].flat()),
    read: joined,
  };
}

function asOperand(matrix) {
  const { rows, cols, dtype } = matrix;
  return { rows, cols, dtype, values: matrix.toTypedArray() };
}

/** NumPy on an application as it is written. */
function numpyContender(application, operands) {
  const arrays = Object.entries(operands).map(([name, matrix]) => [name, asOperand(matrix)]);
  const results = `[${application.numpy.join(', ')}]`;
  const check = `np.concatenate(list(map(np.ravel, ${results})))`;
  return numpy(Object.fromEntries(arrays), results, { setUp: NUMPY_SET_UP, check });
}

const expressionCases = expressions.map(({ number, name, written, best, factored }) => ({
  name: `expression ${number}: ${name}`,
  targets: [{ against: 'best form by hand', atLeast: 1 / 1.15, slackMs: 0.2 }],
  contenders() {
    const operands = operandsOf(matplan, ORDER);
    return [
      formulaContender('as written', written, operands, factored),
      formulaContender('best form by hand', best, operands, factored),
    ];
  },
}));

const structureCases = structures.map(({ name, written, expert, floor, factored = [] }) => ({
  name: `structure: ${name}`,
  targets: [{ against: 'the expert by hand', atLeast: 1 / 2, slackMs: 0.2 }],
  contenders() {
    const operands = structureOperands(matplan);
    const byHand = formulaContender('the expert by hand', expert ?? floor, operands, factored);
    return [
      formulaContender('as written', written, operands, factored),
      expert ? byHand : { ...byHand, read: undefined },
    ];
  },
}));

const applicationCases = applications.map((application) => ({
  name: `applications, ${application.name}`,
  tolerance: 1e-8,
  targets: [{ against: 'NumPy' }],
  group: 'applications',
  groupTargets: [{ against: 'NumPy', atLeast: 4 }],
  contenders() {
    const { formula, factored } = application;
    const operands = application.operands(matplan);
    return [
      formulaContender('matplan', formula, operands, factored),
      numpyContender(application, operands),
    ];
  },
}));

const multiplyAdd = (A, B, C) => A.matmul(B).add(C);

function tinyCase(name, atLeast, contender) {
  return {
    name,
    targets: [{ against: 'ml-matrix', atLeast }],
    contenders() {
      const operands = [1, 2, 3].map((seed) => operand(4, 4, seed));
      return [
        contender(operands),
        ...peers(operands, { 'ml-matrix': (_, A, B, C) => A.mmul(B).add(C) }),
      ];
    },
  };
}

function compiledContender(operands) {
  const [A, B, C] = operands.map(fromOperand);
  const compiled = compile(multiplyAdd);
  return {
    name: 'matplan',
    kind: 'ours',
    run: () => compiled(A, B, C),
    read: (result) => result.toTypedArray(),
  };
}

/** A Kalman filter's prediction and update, with three results: 30 nodes. */
function kalmanStep({ P, H, R, x, z, F, Q, I }) {
  const state = F.matmul(x);
  const covariance = F.matmul(P).matmul(F.T).add(Q);
  const innovation = H.matmul(covariance).matmul(H.T).add(R);
  const K = covariance.matmul(H.T).matmul(innovation.inverse());
  return [K, state.add(K.matmul(z.sub(H.matmul(state)))), I.sub(K.matmul(H)).matmul(covariance)];
}

/** The time is that of building the formula and of `plan()`. A new name makes a formula new to the cache. */
function planningCase(name, limitMs, isCold) {
  return {
    name: `planning a 30-node formula, ${name}`,
    targets: [{ against: 'the limit', atLeast: 1 }],
    contenders() {
      const kalman = applications.at(-1).operands(matplan);
      const more = {
        F: freshCopy(matplan, kalman.H),
        Q: freshCopy(matplan, kalman.R),
        I: matplan.eye(kalman.P.rows),
      };
      const operands = { ...kalman, ...more };
      let count = 0;
      function run() {
        if (isCold) operands.z.named(`z${count++}`);
        return matplan.plan(kalmanStep(operands));
      }
      return [
        { name: 'matplan', kind: 'ours', run },
        { name: 'the limit', kind: 'ours', time: () => pause(10, limitMs) },
      ];
    },
  };
}

function deepCase(name, step) {
  const contender = (depth, repeats) => ({
    name: `${repeats} × depth ${depth}`,
    kind: 'ours',
    run() {
      const A = fromOperand(operand(12, 12, 1));
      for (let repeat = 0; repeat < repeats; repeat++) {
        let x = fromOperand(operand(12, 1, 2));
        for (let i = 0; i < depth; i++) x = step(A, x);
        x.plan();
      }
    },
  });
  return {
    name: `planning grows linearly, ${name}`,
    targets: [{ against: '10 × depth 10000', atLeast: 1 / 2 }],
    contenders: () => [contender(100000, 1), contender(10000, 10)],
  };
}

export default [
  ...expressionCases,
  ...structureCases,
  ...applicationCases,
  tinyCase('4×4 AB + C, built and evaluated', 1 / 2, (operands) => ours(operands, multiplyAdd)),
  tinyCase('4×4 AB + C, compiled', 1, compiledContender),
  planningCase('cold', 2, true),
  planningCase('on a repeat', 0.05, false),
  deepCase('products', (A, x) => A.matmul(x)),
  deepCase('sums', (_, x) => x.add(1)),
];
