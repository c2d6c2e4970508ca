import type { ElementType } from '../storage/element-type.js';
import { promote } from '../storage/promotion.js';
import { Node } from './node.js';
import { operatorFor } from './operators/index.js';
import type { Op, OpParams } from './operators/index.js';

/** Builds a node, or throws the typed error that says why the operands do not fit. */
export function apply<K extends Op>(op: K, inputs: readonly Node[], params: OpParams[K]): Node {
  return new Node(op, inputs, params, operatorFor(op).infer(inputs, params));
}

export function cast(node: Node, type: ElementType): Node {
  return node.type === type ? node : apply('cast', [node], { type });
}

/** Both operands in their common type: kernels never see mixed types. */
export function promoted(a: Node, b: Node): [Node, Node] {
  const type = promote(a.type, b.type);
  return [cast(a, type), cast(b, type)];
}

export function transpose(a: Node): Node {
  return apply('transpose', [a], {});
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
  return apply('matmul', [a, b], {});
}

export function solve(a: Node, b: Node): Node {
  return apply('solve', [a, b], {});
}

export function slice(a: Node, row: number, col: number, rows: number, cols: number): Node {
  return apply('slice', [a], { row, col, rows, cols });
}
