import type { ElementType } from '../storage/element-type.js';
import { promote } from '../storage/promotion.js';
import { NO_PARAMS, Node } from './node.js';
import { operatorFor } from './operators/index.js';
import type { Op, OpParams } from './operators/index.js';

/** Builds a node, or throws the typed error that says why the operands do not fit. */
export function apply<K extends Op>(op: K, inputs: readonly Node[], params: OpParams[K]): Node {
  return new Node(op, inputs, params, operatorFor(op).infer(inputs, params));
}

const MOVES_MASKS: ReadonlySet<Op> = new Set(['transpose', 'slice', 'broadcast', 'reshape']);
const DEEPEST_MASK = 4;

/** A pending mask, or a view of one, as the floats that its comparison gives. */
export function unmasked(node: Node, depth = 0): Node | undefined {
  const [operand] = node.inputs;
  if (node.type.name !== 'uint8' || node.notes?.pin || depth > DEEPEST_MASK) return undefined;
  if (node.op === 'mask') return operand.type.kind === 'float' ? operand : undefined;
  const floats = MOVES_MASKS.has(node.op) ? unmasked(operand, depth + 1) : undefined;
  return floats && apply(node.op, [floats], node.params);
}

/** A mask that is wanted as floats never becomes uint8, so its comparison joins the chain that reads it. */
export function cast(node: Node, type: ElementType): Node {
  const source = (type.kind === 'float' && unmasked(node)) || node;
  if (source.type === type) return source;
  // A stored mask is converted as it lies, since floats can be read transposed and bytes cannot.
  const isTurnedMask = source.op === 'transpose' && source.type.name === 'uint8' && !source.notes;
  if (isTurnedMask) return transpose(apply('cast', source.inputs, { type }));
  return apply('cast', [source], { type });
}

/** Both operands in their common type: kernels never see mixed types. */
export function promoted(a: Node, b: Node): [Node, Node] {
  if (a.type === b.type) return [a, b];
  const type = promote(a.type, b.type);
  return [cast(a, type), cast(b, type)];
}

export function transpose(a: Node): Node {
  return apply('transpose', [a], NO_PARAMS);
}

/** A built-in type that is not complex is its own conjugate, and gets no node. */
export function conj(a: Node): Node {
  const { kind } = a.type;
  return kind === 'float' || kind === 'integer' ? a : apply('unary', [a], { fn: 'conj' });
}

/** The conjugate transpose. */
export function adjoint(a: Node): Node {
  return transpose(conj(a));
}

export function matmul(a: Node, b: Node): Node {
  return apply('matmul', [a, b], NO_PARAMS);
}

export function solve(a: Node, b: Node): Node {
  return apply('solve', [a, b], {});
}

export function slice(a: Node, row: number, col: number, rows: number, cols: number): Node {
  return apply('slice', [a], { row, col, rows, cols });
}
