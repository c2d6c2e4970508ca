// Elimination of one cheap block, which leaves a small Schur complement. For a sum with terms of low
// rank that is the Woodbury identity, and the determinant lemma (Hager 1989). It does not pivot, so
// each solve's residual is checked.
import { apply, matmul, solve } from '../../../graph/build.js';
import type { Node } from '../../../graph/node.js';
import { addUp, type Expression, type ExpressionTable, type Term } from '../normal-form.js';
import {
  identityOf,
  joined,
  probeOf,
  type Builder,
  type Factored,
  type LinearMap,
  type Structure,
} from './factored.js';

/** The guess that a block can be eliminated without pivoting. */
export const COMPLEMENT = 'complement';
/** The guess that a solve needs no refinement. One step mostly mends it (Yip 1986). */
const UNREFINED = 'unrefined';
/** The terms of low rank may together have this share of the order. */
const HIGHEST_RANK = 1 / 3;

/** A solve that is checked by the blocks of its residual, and a check of it for a determinant. */
export function checkedSolver(
  builder: Builder,
  rough: LinearMap,
  residuals: (x: Node, b: Node) => Node[],
  given: readonly Node[],
): (b: Node, mayRefine?: boolean) => Node {
  return (b, mayRefine = true) => {
    const isRefined = mayRefine && !builder.mayGuess(UNREFINED);
    let x = rough(b);
    if (isRefined) x = apply('sub', [x, rough(joined(residuals(x, b)))], {});
    const guess = mayRefine && !isRefined ? UNREFINED : COMPLEMENT;
    for (const residual of residuals(x, b))
      builder.checkRounding(guess, 'zero', residual, [x, b, ...given]);
    return x;
  };
}

/** G·Y − E, where Y = inv(P)·F. It must not be what is left of terms that cancel. */
export function complementOf(
  builder: Builder,
  pivot: Factored,
  [g, y]: readonly Node[],
  isSymmetric: boolean,
  addCorner: LinearMap,
): Node {
  const product = matmul(g, y);
  if (isSymmetric && product.rows > 1) builder.halves.push(product);
  const complement = addCorner(product);
  const sizes = [solve(complement, probeOf(complement)), g, y, ...pivot.factors];
  builder.checkCondition(COMPLEMENT, sizes, Math.sqrt(y.rows));
  return complement;
}

/** Where a product is thinnest, by the index of the first factor after it. */
function waistOf({ factors }: Expression): number {
  return factors.reduce((best, { rows }, i) => (rows < factors[best].rows ? i : best), 0);
}

function rankOf({ body }: Term): number {
  return body.factors[waistOf(body)].rows;
}

/** P + U·V, for a P that `isCheap` to solve with. */
export function lowRankStructure(
  table: ExpressionTable,
  { terms, rows: order }: Expression,
  isCheap: (base: Expression) => boolean,
): Structure | undefined {
  const thin = terms.filter((term) => rankOf(term) < order);
  const rank = thin.reduce((sum, term) => sum + rankOf(term), 0);
  if (rank === 0 || rank > HIGHEST_RANK * order || thin.length === terms.length) return undefined;
  const base = table.sum(terms.filter((term) => !thin.includes(term)));
  if (!isCheap(base)) return undefined;
  const [lefts, rights] = [0, 1].map((side) =>
    thin.map(({ body }) => {
      const { factors } = body;
      return table.product(side ? factors.slice(waistOf(body)) : factors.slice(0, waistOf(body)));
    }),
  );
  const isSymmetric = base.isSymmetric && thin.length === 1 && lefts[0].transposed === rights[0];

  return (builder) => {
    builder.rules.add('woodbury');
    const pivot = builder.factored(base);
    const nodesOf = (pieces: Expression[]): Node[] => pieces.map((piece) => builder.nodeOf(piece));
    const scaled = thin.map((term, i) =>
      addUp([term], nodesOf([rights[i], ...term.scalars.map(({ value }) => value)])),
    );
    const [u, v] = [joined(nodesOf(lefts), 'cols'), joined(scaled)];
    const y = pivot.solve(u);
    const capacitance = complementOf(builder, pivot, [v, y], isSymmetric, (product) => {
      // Terms that drown P make the sum singular as it is written.
      builder.checkCondition(COMPLEMENT, [product], 1);
      return apply('add', [product, identityOf(product)], {});
    });
    const times: LinearMap = (x) => apply('add', [pivot.times(x), matmul(u, matmul(v, x))], {});
    const rough: LinearMap = (b) => {
      const w = pivot.solve(b);
      return apply('sub', [w, matmul(y, solve(capacitance, matmul(v, w)))], {});
    };
    const residuals = (x: Node, b: Node): Node[] => [apply('sub', [times(x), b], {})];
    const checked = checkedSolver(builder, rough, residuals, [u, v]);
    return {
      factors: pivot.factors,
      times,
      solve: checked,
      determinants() {
        checked(probeOf(u), false);
        return [...pivot.determinants(), [capacitance, 1]];
      },
    };
  };
}
