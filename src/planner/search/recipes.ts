// The ways to compute an expression. The identities that the search chooses among are all here.
import { apply } from '../../graph/build.js';
import type { Node } from '../../graph/node.js';
import { flipped, inLayout } from '../passes/rewriter.js';
import type { Pricer } from '../physical/cost.js';
import { addUp, takePart, twinOf, type Algebra } from './algebra.js';
import type { Expression, Part, Recipe, Term } from './expression.js';
import { sameAs, transposedRecipe, type Steps } from './steps.js';

/** Trying every bracketing is cubic, so a longer chain is split at its thinnest point. */
const LONGEST_SEARCHED_CHAIN = 20;
/** Distributing can cancel where the formula did not, so it must be clearly faster. */
const CANCELLATION_HANDICAP = 1.1;

type Split = readonly [left: Expression, right: Expression];

function buildRowDots([left, right]: readonly Node[]): Node {
  return apply('reduce', [apply('hadamard', [left, flipped(right)], {})], { fn: 'sum', axis: 1 });
}

function buildDot([left, right]: readonly Node[]): Node {
  return apply('reduce', [apply('hadamard', [left, flipped(right)], {})], { fn: 'sum' });
}

function buildSampled([mask, left, right]: readonly Node[]): Node {
  const operands = [inLayout(mask, 'sparse'), inLayout(left, 'dense'), inLayout(right, 'dense')];
  return apply('sampledProduct', operands, {});
}

function buildHalfSolve([matrix, right]: readonly Node[]): Node {
  return apply('halfSolveFactored', [apply('factor', [matrix], {}), right], {});
}

function isFullAtom({ isPlain, primary }: Expression): boolean {
  return isPlain && primary.structure.kind === 'atom';
}

/** Where to split so that the thinnest dimension enters the most products. */
function thinnestSplit(factors: readonly Expression[]): number {
  const last = factors.length - 1;
  let split = factors[last].cols < factors[0].rows ? 1 : last;
  let thinnest = Math.min(factors[last].cols, factors[0].rows);
  factors.forEach(({ rows }, i) => {
    if (rows < thinnest) [split, thinnest] = [i, rows];
  });
  return split;
}

/** How many factors all the terms have in common at one end, leaving each at least one. */
function commonLength(lists: readonly (readonly Expression[])[]): number {
  const [first] = lists;
  let length = 0;
  while (lists.every((list) => length + 1 < list.length && list[length] === first[length]))
    length++;
  return length;
}

export class Cookbook {
  constructor(
    private readonly algebra: Algebra,
    private readonly steps: Steps,
    private readonly pricer: Pricer,
    private readonly mayGuess: boolean,
    /** Recipes that may still be made. Past that, each expression gets only the obvious ones. */
    private effort: number,
  ) {}

  /** Those that were written come first, and so win a tie. */
  recipesFor(expression: Expression): readonly Recipe[] {
    if (!expression.recipes) {
      expression.recipes = [...expression.written, ...this.derive(expression)];
      this.effort -= expression.recipes.length;
    }
    return expression.recipes;
  }

  private derive(expression: Expression): Recipe[] {
    const { structure } = expression;
    const { parts } = structure;
    switch (structure.kind) {
      case 'atom':
      case 'transpose':
        return [];
      case 'product':
        return this.forProduct(expression);
      case 'sum':
        return this.forSum(expression, structure.terms);
      case 'inverse':
        return [this.forInverse(parts[0])];
      case 'power':
        return this.forPower(expression, parts[0], structure.exponent);
      case 'whitened':
        return [this.steps.priced(`half#${parts[0].id}`, parts, buildHalfSolve)];
      default:
        return this.forPart(structure.kind, parts);
    }
  }

  /** inv(Aᵀ) = inv(A)ᵀ, which shares the factors of A. */
  private forInverse(matrix: Expression): Recipe {
    const { primary } = matrix;
    const build = (operands: readonly Node[]): Node => apply('inverse', operands, {});
    const recipe = {
      ...this.steps.priced(`inverse#${primary.id}`, [primary], build),
      isExact: true,
    };
    return primary === matrix ? recipe : transposedRecipe(recipe);
  }

  private forPower(power: Expression, base: Expression, exponent: number): Recipe[] {
    const first = exponent % 2 === 0 ? exponent / 2 : exponent - 1;
    const [left, right] = [first, exponent - first].map((part) => this.algebra.power(base, part));
    return this.steps
      .joins(left, right, power)
      .map((recipe) => ({ ...recipe, isExact: !recipe.rule }));
  }

  private splits(product: Expression): Split[] {
    const { algebra } = this;
    const { factors } = product;
    if (factors.length > LONGEST_SEARCHED_CHAIN || this.effort < 0) {
      const split = thinnestSplit(factors);
      return [[algebra.product(factors.slice(0, split)), algebra.product(factors.slice(split))]];
    }
    const tails = [algebra.tailOf(product)];
    while (tails.length < factors.length - 1) tails.push(algebra.tailOf(tails[tails.length - 1]));
    let head = product;
    return tails.reverse().map((tail) => [(head = algebra.headOf(head)), tail]);
  }

  private forProduct(product: Expression): Recipe[] {
    const { factors } = product;
    const recipes = this.splits(product).flatMap(([left, right]) =>
      this.steps.joins(left, right, product),
    );
    if (this.effort < 0) return recipes;
    for (const end of [0, factors.length - 1]) {
      if (this.mayDistribute(factors[end], factors[end === 0 ? 1 : end - 1]))
        recipes.push(this.distributed(product, end));
    }
    const halved = this.halved(product);
    return halved ? [...recipes, sameAs(halved, 'half-solve')] : recipes;
  }

  private mayDistribute({ structure, twin }: Expression, neighbour: Expression): boolean {
    if (structure.kind !== 'sum') return false;
    const fullTerms = structure.terms.filter(({ body }) => isFullAtom(body)).length;
    // Multiplying out (X − M)ᵀ·(X − M) would square what is lost to cancellation.
    if (fullTerms > 0 && neighbour === twin) return false;
    // A sum of full matrices is always cheaper to add up first.
    return fullTerms < structure.terms.length;
  }

  /** (A + B)·C → A·C + B·C, and C·(A + B) → C·A + C·B */
  private distributed({ factors }: Expression, end: number): Recipe {
    const others = factors.toSpliced(end, 1);
    const terms = factors[end].terms.map((term) => {
      const inner = this.algebra.isIdentity(term.body) ? [] : term.body.factors;
      const body = this.algebra.product(end === 0 ? [...inner, ...others] : [...others, ...inner]);
      return { ...term, body };
    });
    const hasFullTerm = factors[end].terms.some(({ body }) => isFullAtom(body));
    const recipe = {
      ...sameAs(this.algebra.sum(terms), 'distribute'),
      handicap: CANCELLATION_HANDICAP,
    };
    return hasFullTerm ? { ...recipe, isPointlessWith: factors[end].primary } : recipe;
  }

  /** Xᵀ·inv(M)·X → Zᵀ·Z, where M = L·Lᵀ and Z = inv(L)·X */
  private halved({ isSymmetric, factors, type }: Expression): Expression | undefined {
    const { algebra } = this;
    const middle = (factors.length - 1) / 2;
    const inverse = factors[middle]?.structure;
    if (!this.mayGuess || !isSymmetric || inverse?.kind !== 'inverse' || type.kind !== 'float')
      return undefined;
    const [matrix] = inverse.parts;
    if (this.pricer.kindOf(algebra.sampleOf(matrix)) !== 'cholesky') return undefined;
    const whitened = algebra.whitened(matrix, algebra.product(factors.slice(middle + 1)));
    return algebra.product([twinOf(whitened), whitened]);
  }

  private forSum(sum: Expression, terms: readonly Term[]): Recipe[] {
    const { steps } = this;
    let seconds = (terms.length - (terms[0].isNegated ? 0 : 1)) * steps.passSeconds(sum);
    for (const { scalars, body } of terms) {
      // A product can be scaled as it is computed, which breaks the tie with scaling a factor.
      const share = body.structure.kind === 'product' && body.isPlain ? 0.99 : 1;
      seconds += scalars.length * share * steps.passSeconds(body);
    }
    const build = (parts: readonly Node[]): Node => addUp(terms, parts);
    const rule = sum.written.length === 0 ? undefined : 'regroup-terms';
    const termwise = { operands: sum.structure.parts, seconds, build, rule };
    const products = terms.filter(({ body }) => body.structure.kind === 'product');
    if (this.effort < 0 || products.length < 2) return [termwise];
    return [termwise, ...this.factored(terms, false), ...this.factored(terms, true)];
  }

  /** A·B + A·C → A·(B + C), and B·A + C·A → (B + C)·A. Only the largest group is taken out at once. */
  private factored(terms: readonly Term[], isFromRight: boolean): Recipe[] {
    const { algebra } = this;
    const oriented = (list: readonly Expression[]) => (isFromRight ? list.toReversed() : list);
    const groups = new Map<Expression, Term[]>();
    for (const term of terms) {
      const factors = oriented(term.body.factors);
      if (factors.length > 1) groups.set(factors[0], [...(groups.get(factors[0]) ?? []), term]);
    }
    const [group = []] = [...groups.values()].sort((a, b) => b.length - a.length);
    if (group.length < 2) return [];
    const lists = group.map(({ body }) => oriented(body.factors));
    const length = commonLength(lists);
    const inner = algebra.sum(
      group.map((term, i) => ({
        ...term,
        body: algebra.product(oriented(lists[i].slice(length))),
      })),
    );
    const { terms: common } = algebra.product(oriented([...lists[0].slice(0, length), inner]));
    const others = terms.filter((term) => !group.includes(term));
    return [sameAs(algebra.sum([...others, ...common]), 'factor-out')];
  }

  private forPart(part: Part, parts: readonly Expression[]): Recipe[] {
    const { algebra, steps } = this;
    const [matrix, ...mask] = parts;
    const { structure } = matrix;
    const seconds = part === 'diagonal' ? 0 : steps.passSeconds(algebra.part(part, parts));
    const recipes: Recipe[] = [
      { operands: parts, seconds, build: (nodes) => takePart(part, nodes) },
    ];
    if (structure.kind === 'sum') {
      const terms = structure.terms.map((term) => ({
        ...term,
        body: algebra.part(part, [term.body, ...mask]),
      }));
      recipes.push(sameAs(algebra.sum(terms), 'part-of-sum'));
    } else if (structure.kind === 'power') {
      const first = Math.floor(structure.exponent / 2);
      const [left, right] = [first, structure.exponent - first].map((k) =>
        algebra.power(structure.parts[0], k),
      );
      recipes.push(...this.partOfProduct(part, [left, right], mask, false));
    } else if (structure.kind === 'product') {
      const isExact = structure.parts.length === 2;
      for (const split of this.splits(matrix))
        recipes.push(...this.partOfProduct(part, split, mask, isExact));
      const halved = this.halved(matrix);
      if (halved) recipes.push(sameAs(algebra.part(part, [halved, ...mask]), 'half-solve'));
      if (part === 'trace' && matrix.twin && matrix.rows === matrix.cols && this.effort >= 0)
        recipes.push(...this.rotations(structure.parts));
    }
    return recipes;
  }

  /** trace(A·B) → trace(B·A) */
  private rotations(factors: readonly Expression[]): Recipe[] {
    const { algebra } = this;
    if (factors.length < 3) return [];
    const rotated = algebra.product([...factors.slice(1), factors[0]]);
    return factors.length > LONGEST_SEARCHED_CHAIN
      ? []
      : [sameAs(algebra.part('trace', [rotated]), 'rotate-trace')];
  }

  private partOfProduct(
    part: Part,
    split: Split,
    mask: readonly Expression[],
    isExact: boolean,
  ): Recipe[] {
    const { steps } = this;
    const [left, right] = split;
    if (part === 'sampled') {
      if (!split.every((side) => steps.isDense(side))) return [];
      return [
        {
          ...steps.priced(part, [...mask, ...split], buildSampled),
          rule: 'sampled-product',
          isExact,
        },
      ];
    }
    if (left.rows !== right.cols) return [];
    const seconds = 2 * Math.min(steps.passSeconds(left), steps.passSeconds(right));
    const build = part === 'trace' ? buildDot : buildRowDots;
    return [{ operands: split, seconds, build, rule: `${part}-of-product`, isExact }];
  }
}
