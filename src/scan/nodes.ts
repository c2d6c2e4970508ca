// Short ways to build the nodes that blocks and their summaries are made of.
import { scalarNode } from '../api/blocks.js';
import { apply, cast } from '../graph/build.js';
import { formula } from '../graph/formula.js';
import { Node, type Signature } from '../graph/node.js';
import type { Corner } from '../graph/operators/assembly.js';
import type { Axis, Reduction } from '../graph/operators/reductions.js';
import { float32, float64 } from '../storage/builtin-types.js';
import type { Shape } from '../storage/storage.js';
import { formatShape } from '../units.js';

/** A leaf that gets its value later, from `settle`. */
export function promised(signature: Signature, name: string | undefined): Node {
  const node = new Node('leaf', [], {}, signature);
  if (name !== undefined) node.notes = { name };
  return node;
}

/** A node's name, or else its formula. */
export function textOf(root: Node): string {
  return formula(root, (node) => {
    const isData = node.inputs.length === 0;
    const scalar = node.rows * node.cols === 1 ? node.value?.values[0] : undefined;
    if (node.notes?.name !== undefined || !isData) return node.notes?.name;
    return typeof scalar === 'number' ? `${+scalar.toPrecision(4)}` : `[${formatShape(node)}]`;
  });
}

/** Sums over many blocks are kept in float64. */
export function widened(node: Node): Node {
  return node.type === float32 ? cast(node, float64) : node;
}

export function numberLike(node: Node, value: number): Node {
  return scalarNode('scanMatrix', node.type, value);
}

export function times(node: Node, factor: number): Node {
  return apply('scale', [node, numberLike(node, factor)], {});
}

export function over(node: Node, divisor: number): Node {
  return apply('divideBy', [node, numberLike(node, divisor)], {});
}

export function stretched(node: Node, { rows, cols }: Shape): Node {
  const fits = node.rows === rows && node.cols === cols;
  return fits ? node : apply('broadcast', [node], { rows, cols });
}

export function plus(a: Node, b: Node): Node {
  return apply('add', [a, stretched(b, a)], {});
}

export function minus(a: Node, b: Node): Node {
  return apply('sub', [a, stretched(b, a)], {});
}

export function reduced(node: Node, fn: Reduction, axis: Axis | undefined): Node {
  return apply('reduce', [node], axis === undefined ? { fn } : { fn, axis });
}

/** Without the limit on dimensions: a node that is too long to compute can still be cut into blocks. */
export function assembled(parts: readonly Node[], corners: readonly Corner[], shape: Shape): Node {
  const { rows, cols } = shape;
  const [{ type, layout }] = parts;
  const isOnly = parts.length === 1 && parts[0].rows === rows && parts[0].cols === cols;
  if (isOnly && layout === 'dense') return parts[0];
  const signature = { type, rows, cols, layout: 'dense' } as const;
  return new Node('assemble', parts, { rows, cols, corners, layout: 'dense' }, signature);
}

/** The parts one below the other. */
export function stacked(parts: readonly Node[]): Node {
  let rows = 0;
  const corners = parts.map((part): Corner => [(rows += part.rows) - part.rows, 0]);
  return assembled(parts, corners, { rows, cols: parts[0].cols });
}

export function sideBySide(a: Node, b: Node): Node {
  const corners: Corner[] = [
    [0, 0],
    [0, a.cols],
  ];
  return assembled([a, b], corners, { rows: a.rows, cols: a.cols + b.cols });
}
