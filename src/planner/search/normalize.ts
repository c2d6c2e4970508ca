// Brings a graph into the normal form. A node that the search has no identities for becomes an atom.
import { apply, slice } from '../../graph/build.js';
import type { Facts } from '../../graph/facts.js';
import { is, isAssumed, type Node } from '../../graph/node.js';
import type { Op } from '../../graph/operators/index.js';
import { FINITE } from '../../graph/properties/bound.js';
import { lookUp } from '../../graph/traverse.js';
import { isBuiltinField } from '../../storage/element-type.js';
import { isSolvable } from './structure/structures.js';
import { isMaterializable } from '../physical/materialize.js';
import { transposedAlternative, type StepPricer } from './alternatives.js';
import {
  transposeOf,
  type ExpressionTable,
  type Expression,
  type Alternative,
  type Term,
} from './normal-form.js';

/** A formula of more operations, counted as a tree, is cut. This bounds every recursion in the search. */
const HEAVIEST = 256;
/** A shared node is the better place for a cut, so it is taken sooner. */
const HEAVIEST_SHARED = 64;
/** A cut would form a sum of low-rank terms, so the operations that build one count for less. */
const LIGHT_WEIGHT = 1 / 4;
const MOST_TERMS = 24;
const THIN_RATIO = 16;

/** The operators that the normal form can express. Each switch below has a case for every one. */
const ALGEBRAIC_OPS = [
  'transpose',
  'matmul',
  'power',
  'inverse',
  'solve',
  'add',
  'sub',
  'scale',
  'divideBy',
  'unary',
  'hadamard',
  'broadcast',
  'diagonal',
  'slice',
  'reduce',
  'kron',
  'expm',
  'assemble',
  'det',
] as const satisfies readonly Op[];
const algebraicOps: ReadonlySet<Op> = new Set(ALGEBRAIC_OPS);

type AlgebraicOp = (typeof ALGEBRAIC_OPS)[number];
type AlgebraicNode = { [K in AlgebraicOp]: Node<K> }[AlgebraicOp];

function isAlgebraic(node: Node): node is AlgebraicNode {
  return algebraicOps.has(node.op);
}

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

/** The only term of a one-term sum; otherwise a term with the whole expression as its body. */
function asTerm(expression: Expression): Term {
  return expression.terms.length === 1 ? expression.terms[0] : bare(expression);
}

function isComposite(expression: Expression): boolean {
  return expression.canonical.structure.kind !== 'atom';
}

/** Whether its last term is a product that is far larger than its factors. */
function endsInThinProduct({ terms, rows, cols }: Expression): boolean {
  const inner = terms.at(-1)?.body.factors[0].cols ?? cols;
  return 64 * inner < Math.min(rows, cols);
}

function isThinProduct({ factors, rows, cols }: Expression): boolean {
  return factors.some((factor) => THIN_RATIO * factor.cols < Math.min(rows, cols));
}

/** Whether an atom cancelled that may be computed only after the form is needed. */
function dropsOperand(operands: readonly Expression[], form: Expression): boolean {
  return operands.some(({ lastAtom }) => lastAtom > form.lastAtom);
}

/**
 * Whether `solved` starts with inv(M), and `other` ends with M, or with a term of M if the inverse
 * has been applied. Such a product measures a residual, which another order would not show.
 */
function meetsInverse(
  solved: readonly Expression[],
  other: readonly Expression[],
  step: 1 | -1,
): boolean {
  const outwards = (list: readonly Expression[]) => (step === 1 ? list.toReversed() : list);
  const { kind, parts } = solved[step === 1 ? 0 : solved.length - 1].structure;
  if (kind !== 'inverse') return false;
  const terms = solved.length > 1 ? [...parts[0].terms, asTerm(parts[0])] : [asTerm(parts[0])];
  const neighbours = outwards(other);
  return terms.some(({ body }) => outwards(body.factors).every((x, i) => x === neighbours[i]));
}

export class Normalization {
  /** Each node as its readers see it: its normal form, or an atom. */
  readonly expressions = new Map<Node, Expression>();
  /** The normal form of each node that has one, even where a cut makes its readers see an atom. */
  readonly forms = new Map<Node, Expression>();
  readonly simplifications: Simplification[] = [];
  /** Nodes that have a normal form, but that some reader takes as an atom. */
  readonly opaque: Node[] = [];
  private readonly weights = new Map<Node, number>();
  private readonly seen = new Set<Expression>();
  private isSummed = false;

  constructor(
    private readonly table: ExpressionTable,
    private readonly steps: StepPricer,
    private readonly facts: Facts,
    private readonly mayGuess: boolean,
  ) {}

  /** Adds a node, after all its inputs. `isSummed` says that it goes into a sum or a difference. */
  add(node: Node, isEligible: boolean, isShared: boolean, isSummed: boolean): void {
    this.isSummed = isSummed;
    const operands = node.inputs.map((input) => lookUp(this.expressions, input));
    let form = isEligible && isAlgebraic(node) ? this.normalFormOf(node, operands) : undefined;
    if (form && this.needsGuess(node, operands, form)) form = undefined;
    const isLowRank =
      form && node.op !== 'scale' && node.op !== 'divideBy' && endsInThinProduct(form);
    const own = isLowRank || node.op === 'transpose' ? LIGHT_WEIGHT : 1;
    const weight = node.inputs.reduce((sum, input) => sum + (this.weights.get(input) ?? 0), own);
    const isHeavy =
      weight > (isShared ? HEAVIEST_SHARED : HEAVIEST) &&
      (isMaterializable(node) || weight > 2 * HEAVIEST);
    // These may not be finite though their operands are.
    const isCut = isHeavy || node.op === 'det' || (is(node, 'reduce') && node.params.fn === 'norm');
    if (form && isAlgebraic(node)) {
      this.forms.set(node, form);
      if (node.op !== 'transpose') this.noteWritten(node, operands, form);
    }
    if (form && !isCut) this.weights.set(node, weight);
    this.expressions.set(node, form && !isCut ? form : this.table.atom(node));
  }

  /** Whether the node would be computed in another way than its own, with no check to cover that. */
  private needsGuess(node: Node, operands: readonly Expression[], form: Expression): boolean {
    const { type } = node;
    if (type.epsilon === 0 || (this.mayGuess && type.has('magnitude'))) return false;
    if (node.op === 'transpose' || !isComposite(form)) return false;
    const isRewritten = form.canonical.writings.length > 0 && !form.isWrittenWith(operands);
    return isRewritten || dropsOperand(operands, form);
  }

  /** It may replace one of the operands by an atom. */
  private normalFormOf(node: AlgebraicNode, operands: Expression[]): Expression | undefined {
    const { table } = this;
    const [a, b] = operands;
    const { laws } = node.type;
    const isField = isBuiltinField(node.type);
    if (!laws.semiring) return undefined;
    switch (node.op) {
      case 'power':
        return table.power(a, node.params.exponent);
      case 'unary':
        return node.params.fn === 'neg' ? table.sum(a.terms.map(negated)) : undefined;
      case 'reduce':
        if (node.params.fn === 'sum') return this.summed(node, a);
        return node.params.fn === 'norm' && node.params.axis === undefined && this.isLight(a)
          ? table.call(node.op, operands, node.params)
          : undefined;
      case 'slice':
        return this.sliced(node, a);
      case 'transpose':
        return a.transposed;
      case 'matmul':
        return this.unlessResidual(node, a, operands);
      case 'inverse':
        return table.inverse(a);
      case 'solve':
        return this.unlessResidual(node, table.inverse(a), operands);
      case 'add':
      case 'sub':
        return this.added(a, b, node.op === 'sub');
      case 'scale':
        return laws.commutative ? this.scaled(a, b, false) : undefined;
      case 'divideBy':
        return isField && (isComposite(a) || isSolvable(a)) && this.facts.of(FINITE, node)
          ? this.scaled(a, b, true)
          : undefined;
      case 'kron':
      case 'expm':
      case 'assemble': {
        const hasRules = node.op !== 'assemble' || node.params.rules !== undefined;
        return isField && hasRules ? table.call(node.op, operands, node.params) : undefined;
      }
      case 'det':
        return this.steps.structures.of(a) && table.call(node.op, operands, node.params);
      case 'broadcast':
        return laws.commutative ? this.repeated(node, a) : undefined;
      case 'diagonal':
        return isComposite(a) ? table.part('diagonal', [a]) : undefined;
      case 'hadamard':
        return this.sampled(node, a, b);
    }
    return node satisfies never;
  }

  private added(a: Expression, b: Expression, isSubtracted: boolean): Expression {
    const isFlat = a.terms.length + b.terms.length <= MOST_TERMS;
    const [left, right] = [a, b].map((side) => (isFlat ? side.terms : [asTerm(side)]));
    return this.table.sum([...left, ...(isSubtracted ? right.map(negated) : right)]);
  }

  private scaled(a: Expression, value: Expression, isDivisor: boolean): Expression {
    const term = asTerm(a);
    return this.table.sum([{ ...term, scalars: [...term.scalars, { value, isDivisor }] }]);
  }

  /** A repeated line is its product with ones. One value everywhere is a multiple of two such lines. */
  private repeated({ type, rows, cols, inputs }: Node, value: Expression): Expression | undefined {
    if (value.rows * value.cols !== 1) {
      if (rows * cols === 0 || inputs[0].layout !== 'dense') return undefined;
      if (value.rows < rows) return this.multiplied([this.table.ones(type, rows, false), value]);
      return value.cols < cols
        ? this.multiplied([value, this.table.ones(type, cols, true)])
        : value;
    }
    const lines = [rows, cols].flatMap((length, axis) =>
      length > 1 ? [this.table.ones(type, length, axis === 1)] : [],
    );
    if (lines.length === 0 || rows * cols === 0) return undefined;
    return this.scaled(this.table.product(lines), value, false);
  }

  /** In A·(inv(A)·B) and solve(A, A·B), the second operand is taken as if it had been evaluated. */
  private unlessResidual(
    node: Node,
    a: Expression,
    operands: Expression[],
  ): Expression | undefined {
    const [left, right] = [a, operands[1]].map((side) => asTerm(side).body.factors);
    const endsInInverse = meetsInverse(left, right, -1);
    if (endsInInverse || meetsInverse(right, left, 1)) {
      if (node.op !== 'solve' && (endsInInverse || right.length === 1)) return undefined;
      this.opaque.push(node.inputs[1]);
      operands[1] = this.table.atom(node.inputs[1]);
    }
    return this.multiplied([a, operands[1]]);
  }

  /** Scalars move to the outside, and what multiplies by one drops out. */
  private multiplied(operands: readonly Expression[]): Expression {
    const { table } = this;
    const terms = operands.map(asTerm);
    const factors: Expression[] = [];
    const all = terms.flatMap(({ body }) => body.factors);
    // Qᵀ·Q alone, or on its way to a sum, is a test of orthogonality.
    const mayCancel = all.length > 2 && !this.isSummed;
    for (const factor of all) {
      if (table.isIdentity(factor)) {
        this.simplifications.push({ rule: 'drop-identity', operands });
      } else if (
        mayCancel &&
        factors.length > 0 &&
        this.cancels(factors[factors.length - 1], factor)
      ) {
        factors.pop();
        this.simplifications.push({ rule: 'cancel-orthogonal', operands });
      } else {
        factors.push(factor);
      }
    }
    const body =
      factors.length > 0
        ? table.product(factors)
        : table.identity(operands[0].type, operands[0].rows);
    const isNegated = terms.filter((term) => term.isNegated).length % 2 === 1;
    return table.sum([{ isNegated, scalars: terms.flatMap(({ scalars }) => scalars), body }]);
  }

  /** Qᵀ·Q → I, on the user's word only: a computed Q must act the same pending and evaluated. */
  private cancels(left: Expression, right: Expression): boolean {
    const { structure } = left.canonical;
    if (left.transposed !== right || left.rows > left.cols || left.type.kind !== 'float')
      return false;
    return structure.kind === 'atom' && isAssumed(structure.node, 'orthogonal');
  }

  /** A sum is a product with ones, which the chain order then moves to where it is cheapest. */
  private summed({ params: { axis } }: Node<'reduce'>, a: Expression): Expression | undefined {
    const { table } = this;
    const { kind, parts } = a.structure;
    if (kind === 'diagonal' && axis !== 1) return table.part('trace', parts);
    // The row sums of A∘B are the diagonal of A·Bᵀ.
    if (kind === 'sampled' && parts.every((part) => this.isLight(part))) {
      const [left, right] = axis === 1 ? parts : parts.map(transposeOf);
      const product = table.product([...left.factors, ...transposeOf(right).factors]);
      const sums = table.part(axis === undefined ? 'trace' : 'diagonal', [product]);
      return axis === 0 ? sums.transposed : sums;
    }
    const isWorthEntering = (body: Expression): boolean =>
      isComposite(body) &&
      body.structure.kind !== 'sampled' &&
      !body.factors.every((factor) => table.isOnes(factor));
    if (!a.terms.some(({ body }) => isWorthEntering(body))) return undefined;
    const left = axis === 1 ? [] : [table.ones(a.type, a.rows, true)];
    const right = axis === 0 ? [] : [table.ones(a.type, a.cols, false)];
    return this.multiplied([...left, a, ...right]);
  }

  /** A block of an inverse or a power is its product with some columns of the identity. */
  private sliced({ params, layout }: Node<'slice'>, a: Expression): Expression | undefined {
    const { table } = this;
    const { kind } = a.structure;
    if ((kind !== 'inverse' && kind !== 'power') || layout !== 'dense' || !a.transposed)
      return undefined;
    const identity = table.representativeOf(table.identity(a.type, a.rows));
    const units = (first: number, count: number): Expression[] =>
      count === a.rows
        ? []
        : [
            table.atom(
              apply('toFormat', [slice(identity, 0, first, a.rows, count)], { format: 'dense' }),
              true,
            ),
          ];
    return table.product([
      ...units(params.row, params.rows).map(transposeOf),
      a,
      ...units(params.col, params.cols),
    ]);
  }

  /** A real dense matrix whose terms are all sparse or thin products, and hold far less than it does. */
  private isLight(expression: Expression): boolean {
    const { steps } = this;
    const isSmall = ({ body }: Term): boolean => isThinProduct(body) || !steps.isDense(body);
    if (expression.type.kind !== 'float' || !isComposite(expression)) return false;
    return expression.terms.every(isSmall) && steps.isDense(expression);
  }

  private sampled({ inputs, type }: Node, a: Expression, b: Expression): Expression | undefined {
    const layouts = inputs.map(({ layout }) => layout).join();
    if (layouts === 'sparse,dense' && isComposite(b)) return this.table.part('sampled', [b, a]);
    if (this.isLight(a) && this.isLight(b)) return this.table.part('sampled', [b, a]);
    const isSwapped = layouts === 'dense,sparse' && type.laws.commutative && isComposite(a);
    return isSwapped ? this.table.part('sampled', [a, b]) : undefined;
  }

  private writtenAlternatives(
    node: AlgebraicNode,
    operands: readonly Expression[],
    form: Expression,
  ): Alternative[] {
    const { steps } = this;
    const [a, b] = operands;
    const build = (inputs: readonly Node[]): Node => apply(node.op, inputs, node.params);
    switch (node.op) {
      case 'matmul':
        return steps.products(a, b, form);
      case 'solve':
        return [steps.solve(a, b), ...steps.structures.solves(a, b)];
      case 'kron':
      case 'expm':
      case 'assemble':
      case 'det':
        return [steps.call(form)];
      case 'transpose':
      case 'power':
      case 'inverse':
        return [];
      case 'slice':
      case 'broadcast':
      case 'diagonal':
        return [{ operands, build, seconds: 0 }];
      case 'reduce':
        return [{ operands, build, seconds: steps.passSeconds(a) }, ...this.byRows(node, a)];
      case 'add':
      case 'sub':
      case 'scale':
      case 'divideBy':
      case 'unary':
      case 'hadamard':
        return [{ operands, build, seconds: steps.passSeconds(form) }];
    }
  }

  /**
   * A total as the sum of the row sums. One number often cancels by chance and fails its check; a
   * guess at the row sums then still holds.
   */
  private byRows({ params }: Node<'reduce'>, a: Expression): Alternative[] {
    if (params.fn !== 'sum' || a.structure.kind === 'sampled') return [];
    if (params.axis !== undefined || a.rows === 1 || a.cols === 1) return [];
    const node = apply('reduce', [this.table.representativeOf(a)], { fn: 'sum', axis: 1 });
    const rowSums = this.multiplied([a, this.table.ones(a.type, a.cols, false)]);
    if (!this.seen.has(rowSums.canonical)) this.noteWritten(node as AlgebraicNode, [a], rowSums);
    const build = (inputs: readonly Node[]): Node => apply('reduce', inputs, params);
    return [{ operands: [rowSums], build, seconds: this.steps.passSeconds(rowSums) }];
  }

  private noteWritten(
    node: AlgebraicNode,
    operands: readonly Expression[],
    form: Expression,
  ): void {
    const { canonical } = form;
    if (this.seen.has(canonical))
      this.simplifications.push({ rule: 'share-subexpression', operands });
    this.seen.add(canonical);
    if (canonical === form) form.representative ??= node;
    if (node.op === 'inverse') canonical.isFormed = true;
    const sources = operands.map((operand) => operand.canonical);
    if (sources.includes(canonical)) return;
    if (!form.isWrittenWith(operands)) canonical.writings.push(sources);
    if (dropsOperand(operands, form)) return;
    for (const alternative of this.writtenAlternatives(node, operands, form)) {
      const { rule } = alternative;
      // A solve is at least as accurate as a product with the inverse; repeated products may not be.
      const isSafe = rule !== 'repeat-product';
      const written = { ...alternative, isWritten: true, isExact: !rule, isSafe };
      canonical.written.push(canonical === form ? written : transposedAlternative(written));
    }
  }
}
