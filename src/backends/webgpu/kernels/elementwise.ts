import type { Node } from '../../../graph/node.js';
import type { Instruction } from '../../../graph/operators/elementwise.js';
import type { Task } from '../../../task.js';
import type { Offer } from '../../kernel.js';
import { denseTraffic, fusedOffer, isFloat } from '../../offers.js';
import { WORD_BYTES } from '../buffers.js';
import { gpuKernel } from '../device.js';
import { MOST_VIEWS, viewOf } from '../launch.js';
import type { GpuDense, GpuSession } from '../session.js';
import { copy, isColumnMajor, map } from '../shaders/map.js';

type Spellings = Readonly<Record<string, ((a: string, b: string) => string) | undefined>>;

const call = (name: string) => (a: string) => `${name}(${a})`;

/** Integers wrap, as they do on the CPU. */
const integerFunctions: Spellings = {
  add: (a, b) => `${a} + ${b}`,
  sub: (a, b) => `${a} - ${b}`,
  mul: (a, b) => `${a} * ${b}`,
  neg: (a) => `${a} * ~T(0)`,
  abs: call('abs'),
};

/** WGSL promises only three digits for the trigonometric functions, so they stay on the CPU. */
const floatFunctions: Spellings = {
  ...integerFunctions,
  neg: (a) => `-${a}`,
  div: (a, b) => `${a} / ${b}`,
  ...Object.fromEntries(
    ['sqrt', 'exp', 'log', 'floor', 'ceil', 'trunc', 'sign'].map((name) => [name, call(name)]),
  ),
};

function spelling(node: Node, fn: Instruction['fn']): Spellings[string] {
  return (isFloat(node) ? floatFunctions : integerFunctions)[fn];
}

/** A value of the program: the buffers that it reads, and the statements that compute it. */
interface Term {
  readonly name: string;
  readonly stored: ReadonlyMap<string, GpuDense>;
  readonly statements: readonly string[];
}

function storedTerm(number: number, value: GpuDense): Term {
  return { name: `v${number}Value`, stored: new Map([[`v${number}`, value]]), statements: [] };
}

/** One shader, unless it would read more buffers than the device can bind. */
function* runProgram(
  session: GpuSession,
  node: Node<'fused'>,
  inputs: readonly GpuDense[],
): Task<GpuDense> {
  const store = ({ name, stored, statements }: Term): Task<GpuDense> => {
    const reads = Object.fromEntries([...stored].map(([key, value]) => [key, viewOf(value)]));
    return map(
      session,
      session.allocateDense(node),
      reads,
      `${statements.join('\n')} return ${name};`,
    );
  };
  const mostReads = Math.min(session.limits.maxStorageBuffersPerShaderStage, MOST_VIEWS) - 1;
  const terms = inputs.map((input, number) => storedTerm(number, input));
  for (const { fn, operands } of node.params.program) {
    const stored = () => new Map(operands.flatMap((operand) => [...terms[operand].stored]));
    for (const operand of operands.toSorted(
      (a, b) => terms[b].stored.size - terms[a].stored.size,
    )) {
      if (stored().size > mostReads)
        terms[operand] = storedTerm(operand, yield* store(terms[operand]));
    }
    const name = `t${terms.length}`;
    const [a, b] = operands.map((operand) => terms[operand].name);
    const earlier = new Set(operands.flatMap((operand) => terms[operand].statements));
    const statement = `let ${name} = ${spelling(node, fn)?.(a, b)};`;
    terms.push({ name, stored: stored(), statements: [...earlier, statement] });
  }
  return yield* store(terms[terms.length - 1]);
}

function copyingOffer(node: Node): Offer {
  return {
    takes: ['strided'],
    gives: 'dense',
    flops: 0,
    traffic: denseTraffic(node),
    pace: 'vector',
  };
}

export const elementwiseKernels = [
  gpuKernel({
    name: 'fused',
    op: 'fused',
    offer(request) {
      const { node } = request;
      const isSpelt = node.params.program.every(({ fn }) => spelling(node, fn));
      return isSpelt ? fusedOffer(request) : undefined;
    },
    run: ({ node }, inputs: readonly GpuDense[], session) => runProgram(session, node, inputs),
  }),
  gpuKernel({
    name: 'copy',
    op: 'toFormat',
    offer({ node, operands: [a] }) {
      if (node.params.format !== 'dense' || a.format !== 'dense') return undefined;
      // A copy alone is no reason to round.
      if (node.type.bytes > WORD_BYTES) return undefined;
      return {
        ...copyingOffer(node),
        takes: ['any'],
        name: isColumnMajor(a) ? 'transpose' : 'copy',
      };
    },
    run: ({ node }, [a]: readonly GpuDense[], session) =>
      copy(session, session.allocateDense(node), a),
  }),
  gpuKernel({
    name: 'cast',
    op: 'cast',
    offer({ node }) {
      const isFromInteger = node.type.name === 'float32' && !isFloat(node.inputs[0]);
      return isFromInteger && node.layout === 'dense' ? copyingOffer(node) : undefined;
    },
    run: ({ node }, [a]: readonly GpuDense[], session) =>
      map(session, session.allocateDense(node), { a: viewOf(a) }, 'return T(aValue);'),
  }),
];
