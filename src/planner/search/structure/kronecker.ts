// Kronecker products, by their factors (Van Loan 2000).
import { apply, matmul } from '../../../graph/build.js';
import type { Node } from '../../../graph/node.js';
import { sizeOf } from '../../../graph/operator.js';
import type { Shape } from '../../../storage/storage.js';
import { flipped } from '../../passes/rewriter.js';
import type { Expression, ExpressionTable } from '../normal-form.js';
import { inverseOf, type Builder, type LinearMap, type Power, type Structure } from './factored.js';

export const KRONECKER = 'kronecker-factors';

export type Pair = readonly Expression[];

/** A and B, if the expression is A⊗B, or a product or a power of such: (A⊗B)·(C⊗D) = (A·C)⊗(B·D). */
export function kroneckerPair(table: ExpressionTable, { structure }: Expression): Pair | undefined {
  if (structure.kind === 'call') return structure.op === 'kron' ? structure.parts : undefined;
  if (structure.kind !== 'product' && structure.kind !== 'power') return undefined;
  const pairs: Pair[] = [];
  for (const part of structure.parts) {
    const pair = kroneckerPair(table, part);
    if (!pair || (pairs.length > 0 && pairs[pairs.length - 1][0].cols !== pair[0].rows))
      return undefined;
    pairs.push(pair);
  }
  if (structure.kind !== 'power')
    return [0, 1].map((side) => table.product(pairs.flatMap((pair) => pair[side].factors)));
  return isSquare(pairs[0][0])
    ? pairs[0].map((base) => table.power(base, structure.exponent))
    : undefined;
}

export function isSquare({ rows, cols }: Shape): boolean {
  return rows === cols;
}

function withRows(x: Node, rows: number): Node {
  return x.rows === rows ? x : apply('reshape', [x], { rows, cols: sizeOf(x) / rows });
}

/** (A⊗B)·vec(X) = vec(A·X·Bᵀ), for each column. The maps stand for A and B, or for their inverses. */
function applied([a, b]: Pair, [first, second]: readonly LinearMap[], x: Node): Node {
  if (a.rows * b.cols > a.cols * b.rows) {
    // B goes first where that leaves less to hold in between.
    const half = second(flipped(withRows(flipped(x), x.cols * a.cols)));
    return withRows(first(flipped(withRows(half, b.rows * x.cols))), a.rows * b.rows);
  }
  const half = flipped(first(withRows(x, a.cols)));
  return flipped(withRows(flipped(second(withRows(half, b.cols))), x.cols));
}

export function kroneckerTimes(builder: Builder, table: ExpressionTable, pair: Pair): LinearMap {
  builder.rules.add(KRONECKER);
  const maps = pair.map((factor): LinearMap => {
    const inner = kroneckerPair(table, factor);
    return inner ? kroneckerTimes(builder, table, inner) : (x) => matmul(builder.nodeOf(factor), x);
  });
  return (x) => applied(pair, maps, x);
}

/** For square factors. The condition number of A⊗B is the product of theirs. */
export function kroneckerStructure(pair: Pair): Structure {
  return (builder) => {
    builder.rules.add(KRONECKER);
    const sides = pair.map((factor) => builder.factored(factor));
    const factors = sides.flatMap((side) => side.factors);
    const mapped = (use: 'times' | 'solve', x: Node): Node =>
      applied(pair, [sides[0][use], sides[1][use]], x);
    function checked(value: Node): Node {
      if (factors.length > 1) builder.checkCondition(KRONECKER, factors);
      return value;
    }
    return {
      factors,
      times: (x) => mapped('times', x),
      solve: (b) => checked(mapped('solve', b)),
      determinants: () =>
        sides.flatMap((side, i) =>
          side.determinants().map(([matrix, power]): Power => [matrix, power * pair[1 - i].rows]),
        ),
      inverse(part) {
        const inverses = sides.map((side, i) => inverseOf(side, pair[i], part));
        return checked(apply('kron', inverses, {}));
      },
    };
  };
}
