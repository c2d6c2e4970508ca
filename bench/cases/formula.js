// formula() beside the methods that build the same graph.
import { compile, eye, formula, fromOperand, operand, ours } from '../harness/matplan.js';

const METHODS = 'the methods';

const multiplyAdd = {
  text: (A, B, C) => formula('A*B + C', { A, B, C }),
  methods: (A, B, C) => A.matmul(B).add(C),
};

const ridge = {
  text: (X, y) => formula("inv(X'*X + a^2*I)*X'*y", { X, y, a: 0.5 }),
  methods: (X, y) => X.T.matmul(X).add(eye(X.cols).scale(0.25)).inverse().matmul(X.T).matmul(y),
};

function compiled(operands, body, { name }) {
  const matrices = operands.map(fromOperand);
  const step = compile(body);
  return {
    name,
    kind: 'ours',
    run: () => step(...matrices),
    read: (result) => result.toTypedArray(),
  };
}

function formulaCase(name, { text, methods }, shapes, atLeast, contender = ours) {
  return {
    name: `formula(), ${name}`,
    targets: [{ against: METHODS, atLeast }],
    contenders() {
      const operands = shapes.map(([rows, cols], i) => operand(rows, cols, i + 1));
      return [
        contender(operands, text, { name: 'matplan' }),
        contender(operands, methods, { name: METHODS }),
      ];
    },
  };
}

const squares = Array(3).fill([4, 4]);
const design = (rows, cols) => [
  [rows, cols],
  [rows, 1],
];

export default [
  formulaCase('4×4 AB + C', multiplyAdd, squares, 1 / 1.5),
  formulaCase('4×4 AB + C, compiled', multiplyAdd, squares, 1 / 1.1, compiled),
  formulaCase('ridge regression, 4×4', ridge, design(4, 4), 1 / 1.5),
  formulaCase('ridge regression, 500×50', ridge, design(500, 50), 1 / 1.1),
];
