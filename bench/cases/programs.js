// Whole programs, typed as a NumPy user would first type them, each beside its twin in NumPy.
// A program is { name, inputs, run, twin }. Both `run` and `twin` give a list of matrices and numbers.
import { alsoOnWasm, evaluate, fromOperand, sparse, WASM } from '../harness/matplan.js';
import { numpy } from '../harness/python.js';
import engineering from '../workloads/programs/engineering.js';
import learning from '../workloads/programs/learning.js';
import simulation from '../workloads/programs/simulation.js';

const mapValues = (record, change) =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value, name)]));

/** An input as plain data: how to build it afresh, and how to hand it to Python. */
function portable(input, name) {
  if (typeof input === 'string')
    return { build: () => input, setUp: `${name} = ${JSON.stringify(input)}` };
  const { rows, cols, shape, dtype, format } = input.eval();
  if (format === 'dense') {
    const operand = { rows, cols, dtype, values: input.toTypedArray() };
    return { build: () => fromOperand(operand), operand };
  }
  const triplets = input.toTriplets();
  const values = Float64Array.from([...triplets.values, ...triplets.rows, ...triplets.cols]);
  return {
    build: () => sparse({ shape, ...triplets }).eval(),
    operand: { rows: 3, cols: values.length / 3, dtype, values },
    setUp: `${name} = scipy.sparse.csr_array((${name}[0], ${name}[1:].astype('int32')), (${shape}))`,
  };
}

function ourProgram(program, inputs) {
  const isMatrix = (result) => typeof result !== 'number';
  const fresh = () => mapValues(inputs, ({ build }) => build());
  let given;
  function run() {
    const results = program(given);
    evaluate(results.filter(isMatrix));
    return results;
  }
  return {
    name: 'matplan',
    kind: 'ours',
    prepare: () => (given = fresh()),
    run,
    read: (results) =>
      results.flatMap((result) => (isMatrix(result) ? [...result.toTypedArray()] : result)),
  };
}

function twinProgram(twin, inputs) {
  const entries = Object.entries(inputs);
  const operands = entries.flatMap(([name, { operand }]) => (operand ? [[name, operand]] : []));
  const call = `program(${Object.keys(inputs)})`;
  return numpy(Object.fromEntries(operands), call, {
    setUp: [...entries.map(([, { setUp = '' }]) => setUp), `def ${call}:${twin}`].join('\n'),
    check: `np.concatenate([np.ravel(result) for result in ${call}])`,
  });
}

function targets(atLeast, onWasm) {
  return [
    { against: 'NumPy', atLeast },
    { of: WASM, against: 'NumPy', atLeast: onWasm },
  ];
}

function casesOf(group, programs) {
  return programs.map(({ name, tolerance, inputs, run, twin }) => ({
    name: `${group}, ${name}`,
    tolerance,
    warmUpMs: 400,
    targets: targets(0.7, 0.33),
    group,
    groupTargets: targets(1.5, 0.8),
    contenders() {
      const data = mapValues(inputs(), portable);
      return [...alsoOnWasm(ourProgram(run, data)), twinProgram(twin, data)];
    },
  }));
}

export default [
  ...casesOf('programs', [...learning, ...engineering]),
  ...casesOf('further programs', simulation),
];
