// Recipes that are one step, priced by the kernels that would run them.
import { apply, matmul, solve } from '../../graph/build.js';
import type { Facts } from '../../graph/facts.js';
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { operatorOf } from '../../graph/operators/index.js';
import { flopsAsWritten, storedEntries } from '../../graph/properties/entries.js';
import { BY_HALVES } from '../../graph/properties/special.js';
import { flipped } from '../passes/rewriter.js';
import type { Pricer } from '../physical/cost.js';
import { twinOf, type Algebra } from './algebra.js';
import type { Expression, Recipe } from './expression.js';

/** A power is applied by repeated products only up to this many steps. */
const MOST_REPEATS = 100000;
/** A sparse entry takes about this many times as long to stream as a dense one. */
const SPARSE_PASS = 8;
/** Of the time of an element-wise operation. */
const LINE_SUM_SHARE = 0.4;
/** For a step that no kernel offers to do: lowering will say so, whichever form is chosen. */
const SECONDS_PER_UNOFFERED_FLOP = 1e-8;

/** The recipe for the transposed result. */
export function transposedRecipe(recipe: Recipe): Recipe {
  return { ...recipe, build: (operands) => flipped(recipe.build(operands)) };
}

/** The result is that of an equal expression. */
export function sameAs(expression: Expression, rule: string): Recipe {
  return { operands: [expression], seconds: 0, build: ([node]) => node, rule };
}

function buildProduct([a, b]: readonly Node[]): Node {
  return matmul(a, b);
}

function buildSolve([a, b]: readonly Node[]): Node {
  return solve(a, b);
}

function priceTag({ isPlain, rows, cols, type, id }: Expression): string {
  return isPlain ? `${rows}x${cols}${type.name}` : `#${id}`;
}

export class Steps {
  private readonly prices = new Map<string, number>();

  constructor(
    private readonly algebra: Algebra,
    private readonly pricer: Pricer,
    private readonly facts: Facts,
  ) {}

  /** One element-wise operation on a matrix like this. */
  passSeconds(like: Expression): number {
    let entries = sizeOf(like);
    if (!like.isPlain) {
      const node = this.algebra.sampleOf(like);
      entries = storedEntries(node, this.facts) * (node.layout === 'sparse' ? SPARSE_PASS : 1);
    }
    return this.pricer.passSeconds(2 * entries * like.type.bytes);
  }

  isDense(expression: Expression): boolean {
    return expression.isPlain || this.algebra.sampleOf(expression).layout === 'dense';
  }

  /** Any operation, by the kernels for it or for what it expands to. Factoring is left out: every form needs it. */
  priced(
    name: string,
    operands: readonly Expression[],
    build: Recipe['build'],
    byHalves = false,
  ): Recipe {
    let key = name;
    for (const operand of operands) key += ` ${priceTag(operand)}`;
    let seconds = this.prices.get(key);
    if (seconds === undefined) {
      const node = build(operands.map((operand) => this.algebra.sampleOf(operand)));
      if (byHalves) this.facts.declare(BY_HALVES, node, true);
      const step = this.pricer.isClaimed(node)
        ? node
        : (operatorOf(node).expand?.(node, apply) ?? node);
      seconds =
        this.pricer.choose(step)?.totalSeconds ??
        flopsAsWritten(node, this.facts) * SECONDS_PER_UNOFFERED_FLOP;
      this.prices.set(key, seconds);
    }
    return { operands, seconds, build, byHalves };
  }

  solve(matrix: Expression, right: Expression): Recipe {
    return this.priced(`solve#${matrix.primary.id}`, [matrix, right], buildSolve);
  }

  /** The ways to multiply two expressions, whose product is `whole`. */
  joins(left: Expression, right: Expression, whole: Expression): Recipe[] {
    const recipes = this.applications(left, right);
    if (whole.twin && right.structure.kind !== 'atom') {
      for (const recipe of this.applications(twinOf(right), twinOf(left)))
        recipes.push(transposedRecipe(recipe));
    }
    const isSolved =
      this.isSolvedWith(left, right) || (whole.twin && this.isSolvedWith(right, left));
    if (isSolved) return recipes;
    if (left.rows === 1 && this.algebra.isOnes(left)) recipes.push(this.lineSums(right, 0));
    else if (right.cols === 1 && this.algebra.isOnes(right)) recipes.push(this.lineSums(left, 1));
    else recipes.push(this.multiply(left, right, whole.isSymmetric && whole.rows > 1));
    return recipes;
  }

  /** It only reads, and has half the flops of the product with ones. */
  private lineSums(matrix: Expression, axis: 0 | 1): Recipe {
    const build = (operands: readonly Node[]): Node =>
      apply('reduce', operands, { fn: 'sum', axis });
    const seconds = this.passSeconds(matrix) * LINE_SUM_SHARE;
    return { operands: [matrix], seconds, build, rule: 'sum-of-product' };
  }

  private multiply(left: Expression, right: Expression, byHalves: boolean): Recipe {
    return this.priced(byHalves ? 'halves' : 'matmul', [left, right], buildProduct, byHalves);
  }

  /** A product with an inverse is less accurate than a solve, so it is kept only to stay sparse. */
  private isSolvedWith(inverse: Expression, other: Expression): boolean {
    if (inverse.structure.kind !== 'inverse') return false;
    return !inverse.primary.isFormed || this.isDense(other);
  }

  /** The ways to apply an inverse or a power to an operand without forming it. */
  private applications({ structure }: Expression, operand: Expression): Recipe[] {
    const [matrix] = structure.parts;
    if (structure.kind === 'inverse')
      return [{ ...this.solve(matrix, operand), rule: 'inverse-to-solve' }];
    if (structure.kind !== 'power' || structure.exponent > MOST_REPEATS || !this.isDense(operand))
      return [];
    const once =
      matrix.structure.kind === 'inverse'
        ? this.solve(matrix.structure.parts[0], operand)
        : this.multiply(matrix, operand, false);
    const build = ([base, start]: readonly Node[]): Node => {
      let result = start;
      for (let i = 0; i < structure.exponent; i++) result = once.build([base, result]);
      return result;
    };
    return [{ ...once, seconds: structure.exponent * once.seconds, build, rule: 'repeat-product' }];
  }
}
