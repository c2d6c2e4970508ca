// Reads a graph as expressions. What is not linear algebra becomes an atom, whose operands must be computed.
import { apply, slice } from '../../graph/build.js';
import type { Facts } from '../../graph/facts.js';
import { is, type Node } from '../../graph/node.js';
import { FINITE } from '../../graph/properties/bound.js';
import { ORTHOGONAL } from '../../graph/properties/special.js';
import { lookUp } from '../../graph/traverse.js';
import { isKeepable } from '../physical/materialize.js';
import { twinOf, type Algebra } from './algebra.js';
import type { Expression, Recipe, Term } from './expression.js';
import { transposedRecipe, type Steps } from './steps.js';

/** A formula of more operations, counted as a tree, is cut. This bounds every recursion in the search. */
const HEAVIEST = 256;
/** A shared node is the better place for a cut, so it is taken sooner. */
const HEAVIEST_SHARED = 64;
const MOST_TERMS = 24;

/** A rewrite that the normal form itself makes. */
export interface Simplification {
  readonly rule: string;
  readonly operands: readonly Expression[];
}

function bare(body: Expression): Term {
  return { isNegated: false, scalars: [], body };
}

function negated(term: Term): Term {
  return { ...term, isNegated: !term.isNegated };
}

/** A lone scaled term is opened; any other expression is its own body. */
function asTerm(expression: Expression): Term {
  return expression.terms.length === 1 ? expression.terms[0] : bare(expression);
}

function isComposite(expression: Expression): boolean {
  return expression.primary.structure.kind !== 'atom';
}

export class Lifting {
  /** How its readers see each node. */
  readonly expressions = new Map<Node, Expression>();
  /** What a node stands for, for each that is not opaque. It differs from the above at a cut. */
  readonly meanings = new Map<Node, Expression>();
  readonly simplifications: Simplification[] = [];
  private readonly weights = new Map<Node, number>();
  private readonly lifted = new Set<Expression>();

  constructor(
    private readonly algebra: Algebra,
    private readonly steps: Steps,
    private readonly facts: Facts,
  ) {}

  /** Its inputs must have been added. */
  add(node: Node, isEligible: boolean, isShared: boolean): void {
    const operands = node.inputs.map((input) => lookUp(this.expressions, input));
    const meaning = isEligible ? this.meaningOf(node, operands) : undefined;
    const weight = node.inputs.reduce((sum, input) => sum + (this.weights.get(input) ?? 0), 1);
    const isCut =
      weight > (isShared ? HEAVIEST_SHARED : HEAVIEST) &&
      (isKeepable(node) || weight > 2 * HEAVIEST);
    if (meaning) {
      this.meanings.set(node, meaning);
      if (node.op !== 'transpose') this.noteWritten(node, operands, meaning);
    }
    if (meaning && !isCut) this.weights.set(node, weight);
    this.expressions.set(node, meaning && !isCut ? meaning : this.algebra.atom(node));
  }

  private meaningOf(node: Node, [a, b]: readonly Expression[]): Expression | undefined {
    const { algebra } = this;
    const { laws, kind } = node.type;
    if (!laws.semiring) return undefined;
    if (is(node, 'power')) return algebra.power(a, node.params.exponent);
    if (is(node, 'unary'))
      return node.params.fn === 'neg' ? algebra.sum(a.terms.map(negated)) : undefined;
    if (is(node, 'reduce')) return node.params.fn === 'sum' ? this.summed(node, a) : undefined;
    if (is(node, 'slice')) return this.sliced(node, a);
    switch (node.op) {
      case 'transpose':
        return a.twin;
      case 'matmul':
        return this.multiplied([a, b]);
      case 'inverse':
        return algebra.inverse(a);
      case 'solve':
        return this.multiplied([algebra.inverse(a), b]);
      case 'add':
      case 'sub':
        return this.added(a, b, node.op === 'sub');
      case 'scale':
        return laws.commutative ? this.scaled(a, b, false) : undefined;
      case 'divideBy': {
        const isField = kind === 'float' || kind === 'complex';
        return isField && isComposite(a) && this.facts.of(FINITE, node)
          ? this.scaled(a, b, true)
          : undefined;
      }
      case 'broadcast':
        return laws.commutative ? this.repeated(node, a) : undefined;
      case 'diagonal':
        return isComposite(a) ? algebra.part('diagonal', [a]) : undefined;
      case 'hadamard':
        return this.sampled(node, a, b);
      default:
        return undefined;
    }
  }

  private added(a: Expression, b: Expression, isSubtracted: boolean): Expression {
    const isFlat = a.terms.length + b.terms.length <= MOST_TERMS;
    const [left, right] = [a, b].map((side) => (isFlat ? side.terms : [asTerm(side)]));
    return this.algebra.sum([...left, ...(isSubtracted ? right.map(negated) : right)]);
  }

  private scaled(a: Expression, value: Expression, isDivisor: boolean): Expression {
    const term = asTerm(a);
    return this.algebra.sum([{ ...term, scalars: [...term.scalars, { value, isDivisor }] }]);
  }

  /** One value everywhere is a multiple of a column of ones times a row of them. */
  private repeated({ type, rows, cols }: Node, value: Expression): Expression | undefined {
    const lines = [rows, cols].flatMap((length, axis) =>
      length > 1 ? [this.algebra.ones(type, length, axis === 1)] : [],
    );
    if (lines.length === 0 || rows * cols === 0) return undefined;
    return this.scaled(this.algebra.product(lines), value, false);
  }

  /** Scalars move to the outside, and what multiplies by one drops out. */
  private multiplied(operands: readonly Expression[]): Expression {
    const { algebra } = this;
    const terms = operands.map(asTerm);
    const factors: Expression[] = [];
    for (const factor of terms.flatMap(({ body }) => body.factors)) {
      if (algebra.isIdentity(factor)) {
        this.simplifications.push({ rule: 'drop-identity', operands });
      } else if (factors.length > 0 && this.cancels(factors[factors.length - 1], factor)) {
        factors.pop();
        this.simplifications.push({ rule: 'cancel-orthogonal', operands });
      } else {
        factors.push(factor);
      }
    }
    const body =
      factors.length > 0
        ? algebra.product(factors)
        : algebra.identity(operands[0].type, operands[0].rows);
    const isNegated = terms.filter((term) => term.isNegated).length % 2 === 1;
    return algebra.sum([{ isNegated, scalars: terms.flatMap(({ scalars }) => scalars), body }]);
  }

  /** Qᵀ·Q → I */
  private cancels(left: Expression, right: Expression): boolean {
    if (left.twin !== right || left.rows > left.cols || isComposite(left)) return false;
    return this.facts.of(ORTHOGONAL, this.algebra.sampleOf(left));
  }

  /** A sum is a product with ones, which the chain order then moves to where it is cheapest. */
  private summed({ params: { axis } }: Node<'reduce'>, a: Expression): Expression | undefined {
    const { algebra } = this;
    const { kind, parts } = a.structure;
    if (kind === 'diagonal' && axis !== 1) return algebra.part('trace', parts);
    const isWorthEntering = (body: Expression): boolean =>
      isComposite(body) &&
      body.structure.kind !== 'sampled' &&
      !body.factors.every((factor) => algebra.isOnes(factor));
    if (!a.terms.some(({ body }) => isWorthEntering(body))) return undefined;
    const left = axis === 1 ? [] : [algebra.ones(a.type, a.rows, true)];
    const right = axis === 0 ? [] : [algebra.ones(a.type, a.cols, false)];
    return this.multiplied([...left, a, ...right]);
  }

  /** A block of an inverse or a power is its product with some columns of the identity. */
  private sliced({ params, layout }: Node<'slice'>, a: Expression): Expression | undefined {
    const { algebra } = this;
    const { kind } = a.structure;
    if ((kind !== 'inverse' && kind !== 'power') || layout !== 'dense' || !a.twin) return undefined;
    const identity = algebra.sampleOf(algebra.identity(a.type, a.rows));
    const units = (first: number, count: number): Expression[] =>
      count === a.rows
        ? []
        : [
            algebra.atom(
              apply('toFormat', [slice(identity, 0, first, a.rows, count)], { format: 'dense' }),
              true,
            ),
          ];
    return algebra.product([
      ...units(params.row, params.rows).map(twinOf),
      a,
      ...units(params.col, params.cols),
    ]);
  }

  private sampled({ inputs, type }: Node, a: Expression, b: Expression): Expression | undefined {
    const layouts = inputs.map(({ layout }) => layout).join();
    if (layouts === 'sparse,dense' && isComposite(b)) return this.algebra.part('sampled', [b, a]);
    const isSwapped = layouts === 'dense,sparse' && type.laws.commutative && isComposite(a);
    return isSwapped ? this.algebra.part('sampled', [a, b]) : undefined;
  }

  private writtenRecipes(
    node: Node,
    operands: readonly Expression[],
    meaning: Expression,
  ): Recipe[] {
    const { steps } = this;
    const [a, b] = operands;
    const build = (inputs: readonly Node[]): Node => apply(node.op, inputs, node.params);
    switch (node.op) {
      case 'matmul':
        return steps.joins(a, b, meaning);
      case 'solve':
        return [steps.solve(a, b)];
      case 'power':
      case 'inverse':
        return [];
      case 'slice':
      case 'broadcast':
      case 'diagonal':
        return [{ operands, build, seconds: 0 }];
      default:
        return [
          { operands, build, seconds: steps.passSeconds(node.op === 'reduce' ? a : meaning) },
        ];
    }
  }

  private noteWritten(node: Node, operands: readonly Expression[], meaning: Expression): void {
    const { primary } = meaning;
    if (this.lifted.has(primary))
      this.simplifications.push({ rule: 'share-subexpression', operands });
    this.lifted.add(primary);
    if (primary === meaning) meaning.sample ??= node;
    if (node.op === 'inverse') primary.isFormed = true;
    // An atom that dropped out may come later in the graph than another use of this expression.
    if (operands.some(({ lastAtom }) => lastAtom > meaning.lastAtom)) return;
    for (const recipe of this.writtenRecipes(node, operands, meaning)) {
      const written = { ...recipe, isWritten: true, isExact: !recipe.rule };
      primary.written.push(primary === meaning ? written : transposedRecipe(written));
    }
  }
}
