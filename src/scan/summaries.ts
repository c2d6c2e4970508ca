// The operations that make something small of all the rows, as folds and the formulas that finish them.
import { apply, cast } from '../graph/build.js';
import { is, type Node } from '../graph/node.js';
import { reducedCount } from '../graph/operators/reductions.js';
import type { Fold } from './folds.js';
import { over, textOf, widened } from './nodes.js';
import { turned } from './rewrites.js';
import { axisOf } from './rowwise.js';
import type { Splitter } from './split.js';

function resultOf(fold: Fold, node: Node, splitter: Splitter): Node {
  return splitter.sum(fold, textOf(node)).at(-1) as Node;
}

/** The A of (A − mean)ᵀ·(A − mean), as `cov()` writes it. */
function covariedBy({ inputs: [left, centred] }: Node): Node | undefined {
  const [a, mean, divisor] = centred.inputs as (Node | undefined)[];
  if (centred.op !== 'centre' || left.op !== 'transpose' || left.inputs[0] !== centred)
    return undefined;
  const isOwnMean = mean && is(mean, 'moment') && mean.inputs[0] === a;
  return isOwnMean && !divisor && a.type.kind === 'float' ? a : undefined;
}

/** A product whose sums run over the rows of the files. */
function contraction(node: Node, splitter: Splitter): Node | undefined {
  const [a, b] = node.inputs;
  const depth = Math.max(splitter.lengthOf(a, 'cols'), splitter.lengthOf(b, 'rows'));
  const side = Math.max(splitter.lengthOf(a, 'rows'), splitter.lengthOf(b, 'cols'));
  if (depth <= side) return undefined;
  const covaried = covariedBy(node);
  const fold: Fold = covaried
    ? { kind: 'comoments', operands: [splitter.cut(covaried, node)] }
    : { kind: 'product', operands: [turned(a), b].map((each) => splitter.cut(each, node)) };
  return cast(resultOf(fold, node, splitter), node.type);
}

function moment(node: Node<'moment'>, tall: Node, axis: 0 | undefined, splitter: Splitter): Node {
  const { fn, ddof } = node.params;
  const count = reducedCount(tall, axis);
  if (fn === 'mean') {
    const fold: Fold = { kind: 'reduce', operands: [widened(tall)], fn: 'sum', axis };
    return over(resultOf(fold, node, splitter), count);
  }
  const norm = resultOf({ kind: 'moments', operands: [tall], axis }, node, splitter);
  const divisor = Math.max(0, count - ddof);
  if (fn === 'std') return over(norm, Math.sqrt(divisor));
  return apply('hadamard', [over(norm, divisor), norm], {});
}

/** The small formula for an operation that sums or picks over the rows of a tall operand. */
export function summaryForm(node: Node, splitter: Splitter): Node | undefined {
  if (node.op === 'matmul') return contraction(node, splitter);
  const { node: tall, along } = splitter.formOf(node.inputs[0]);
  if (along !== 'rows') return undefined;
  if (is(node, 'take') && node.params.lines.join() === 'rows')
    return splitter.load({ tall, list: splitter.whole(node.inputs[1], node) }, node.rows);

  const axis = axisOf(node);
  if (axis === 1) return undefined;
  if (is(node, 'moment')) return cast(moment(node, tall, axis, splitter), node.type);
  if (!is(node, 'reduce') && !is(node, 'locate')) return undefined;
  const fold = { kind: node.op, operands: [tall], fn: node.params.fn, axis };
  return cast(resultOf(fold, node, splitter), node.type);
}
