import { ShapeError } from '../errors.js';
import { describe } from './formula.js';
import type { Node } from './node.js';

export function requireSquare(operation: string, node: Node, wayOut = ''): void {
  if (node.rows !== node.cols) {
    throw new ShapeError(
      `${operation} needs a square matrix, but got ${describe(node)}. ${wayOut}`.trim(),
    );
  }
}

export function requireSameShape(operation: string, a: Node, b: Node): void {
  if (a.rows === b.rows && a.cols === b.cols) return;
  const wayOut =
    a.rows === b.cols && a.cols === b.rows
      ? 'Transpose one of them.'
      : 'Slice or reshape one of them.';
  throw new ShapeError(
    `${operation} needs equal shapes, but got ${describe(a)} and ${describe(b)}. ${wayOut}`,
  );
}
