// The alternative ways to compute an expression, with their costs. Every identity of the search is here.
// One that is not marked `isSafe` is a guess: see `checkRounding` in search.ts.
import { apply, matmul, solve } from '../../graph/build.js';
import type { Facts } from '../../graph/facts.js';
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { operatorOf, type OpParams } from '../../graph/operators/index.js';
import { ENTRIES, flopsAsWritten, storedEntries } from '../../graph/properties/entries.js';
import { BY_HALVES } from '../../graph/properties/special.js';
import { flipped, inLayout } from '../passes/rewriter.js';
import type { Pricer } from '../physical/cost.js';
import { ABOUT_OPERANDS } from '../program.js';
import {
  addUp,
  takePart,
  transposeOf,
  type ExpressionTable,
  type Expression,
  type Part,
  type Alternative,
  type Structure,
  type Term,
} from './normal-form.js';
import { isSquare, KRONECKER, kroneckerPair } from './structure/kronecker.js';
import type { Structures } from './structure/structures.js';

/** A power is applied by repeated products only up to this many steps. */
const MOST_REPEATS = 100000;
/** A sparse entry takes about this many times as long to stream as a dense one. */
const SPARSE_PASS = 8;
/** Summing rows or columns takes this share of the time of an element-wise operation. */
const LINE_SUM_SHARE = 0.4;
/** The cost of a step that no kernel offers. Lowering reports the error, whichever form is chosen. */
const SECONDS_PER_UNOFFERED_FLOP = 1e-8;

/** The alternative for the transposed result. */
export function transposedAlternative(alternative: Alternative): Alternative {
  return { ...alternative, build: (...given) => flipped(alternative.build(...given)) };
}

/** An alternative that computes an equal expression instead, at no cost of its own. */
export function sameAs(expression: Expression, rule: string): Alternative {
  return { operands: [expression], seconds: 0, build: ([node]) => node, rule };
}

function buildProduct([a, b]: readonly Node[]): Node {
  return matmul(a, b);
}

function buildSolve([a, b]: readonly Node[]): Node {
  return solve(a, b);
}

function costKey({ isGeneral, rows, cols, type, id }: Expression): string {
  return isGeneral ? `${rows}x${cols}${type.name}` : `#${id}`;
}

/** Makes the alternatives that are a single step, priced by the kernels that would run them. */
export class StepPricer {
  private readonly prices = new Map<string, number>();

  constructor(
    private readonly table: ExpressionTable,
    private readonly pricer: Pricer,
    private readonly facts: Facts,
    readonly structures: Structures,
  ) {}

  /** The time of one element-wise pass over a matrix like this. */
  passSeconds(like: Expression): number {
    let entries = sizeOf(like);
    if (!like.isGeneral) {
      const node = this.table.representativeOf(like);
      entries = storedEntries(node, this.facts) * (node.layout === 'sparse' ? SPARSE_PASS : 1);
    }
    return this.pricer.passSeconds(2 * entries * like.type.bytes);
  }

  isDense(expression: Expression): boolean {
    return expression.isGeneral || this.table.representativeOf(expression).layout === 'dense';
  }

  /** A dense operand with many non-zeros, which no product reads faster than a sum does. */
  isFullAtom(expression: Expression): boolean {
    const { structure } = expression.canonical;
    if (structure.kind !== 'atom' || structure.node.layout !== 'dense') return false;
    return this.facts.of(ENTRIES, structure.node) >= sizeOf(expression);
  }

  /** Prices an operation by its kernels, without any factorisation. */
  priced(
    name: string,
    operands: readonly Expression[],
    build: Alternative['build'],
    byHalves = false,
  ): Alternative {
    let key = name;
    for (const operand of operands) key += ` ${costKey(operand)}`;
    let seconds = this.prices.get(key);
    if (seconds === undefined) {
      const node = build(operands.map((operand) => this.table.representativeOf(operand)));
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

  /** A step that factors its first operand. Every form has to, unless the matrix is structured. */
  factoring(
    name: string,
    operands: readonly Expression[],
    build: Alternative['build'],
  ): Alternative {
    const [matrix] = operands;
    const step = this.priced(`${name}#${matrix.canonical.id}`, operands, build);
    return { ...step, seconds: step.seconds + this.structures.factoringSeconds(matrix) };
  }

  solve(matrix: Expression, right: Expression): Alternative {
    return this.factoring('solve', [matrix, right], buildSolve);
  }

  /** The operation of a `call`, as one step. */
  call({ structure, id }: Expression): Alternative {
    const { op, params, parts } = structure as Structure & { kind: 'call' };
    const build = (operands: readonly Node[]): Node => apply(op, operands, params);
    return op === 'det' ? this.factoring(op, parts, build) : this.priced(`#${id}`, parts, build);
  }

  /** The ways to multiply two expressions, whose product is `whole`. */
  products(left: Expression, right: Expression, whole: Expression): Alternative[] {
    const alternatives = this.applications(left, right);
    if (whole.transposed && right.structure.kind !== 'atom') {
      for (const alternative of this.applications(transposeOf(right), transposeOf(left)))
        alternatives.push(transposedAlternative(alternative));
    }
    const isSolved =
      this.isSolvedWith(left, right) || (whole.transposed && this.isSolvedWith(right, left));
    if (isSolved) return alternatives;
    if (left.rows === 1 && this.table.isOnes(left)) alternatives.push(this.lineSums(right, 0));
    else if (right.cols === 1 && this.table.isOnes(right))
      alternatives.push(this.lineSums(left, 1));
    else alternatives.push(this.multiply(left, right, whole.isSymmetric && whole.rows > 1));
    return alternatives;
  }

  /** A product with a vector of ones, as row or column sums, which take half the flops. */
  private lineSums(matrix: Expression, axis: 0 | 1): Alternative {
    const build = (operands: readonly Node[]): Node =>
      apply('reduce', operands, { fn: 'sum', axis });
    const seconds = this.passSeconds(matrix) * LINE_SUM_SHARE;
    return { operands: [matrix], seconds, build, rule: 'sum-of-product' };
  }

  private multiply(left: Expression, right: Expression, byHalves: boolean): Alternative {
    return this.priced(byHalves ? 'halves' : 'matmul', [left, right], buildProduct, byHalves);
  }

  /** A product with an inverse is less accurate than a solve, so it is kept only to stay sparse. */
  private isSolvedWith(inverse: Expression, other: Expression): boolean {
    if (inverse.structure.kind !== 'inverse') return false;
    return !inverse.canonical.isFormed || this.isDense(other);
  }

  /** The ways to apply an inverse, a power or a structured matrix to an operand without forming it. */
  private applications(applied: Expression, operand: Expression): Alternative[] {
    const { structure } = applied;
    const [matrix] = structure.parts;
    if (structure.kind === 'inverse') {
      const plain = { ...this.solve(matrix, operand), rule: 'inverse-to-solve' };
      return [plain, ...this.structures.solves(matrix, operand)];
    }
    const structured = this.structures.products(applied, operand);
    if (structure.kind !== 'power' || structure.exponent > MOST_REPEATS || !this.isDense(operand))
      return structured;
    const once =
      matrix.structure.kind === 'inverse'
        ? this.solve(matrix.structure.parts[0], operand)
        : this.multiply(matrix, operand, false);
    const build = ([base, start]: readonly Node[]): Node => {
      let result = start;
      for (let i = 0; i < structure.exponent; i++) result = once.build([base, result]);
      return result;
    };
    const seconds = structure.exponent * once.seconds;
    return [{ ...once, seconds, build, rule: 'repeat-product' }, ...structured];
  }
}

/** Trying every bracketing is cubic, so a longer chain is split at its thinnest point. */
const LONGEST_SEARCHED_CHAIN = 20;
/** Distributing can cancel where the formula did not, so it must be clearly faster. */
const DISTRIBUTION_GAIN = 1.1;
/** The share of a pass that scaling inside a product saves. */
const FUSED_SAVING = 0.5;
/** A guess has to save the time of its check, which is that of about this many small steps. */
const CHECK_STEPS = 2;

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

/** Lists each expression's alternatives, on demand and within a budget. */
export class Enumerator {
  constructor(
    private readonly table: ExpressionTable,
    private readonly steps: StepPricer,
    private readonly pricer: Pricer,
    private readonly mayGuess: (name: string) => boolean,
    /** How many more alternatives may be made. After that, no optional identity is tried. */
    private budget: number,
  ) {}

  /** The written alternatives come first, and so win a tie. */
  alternativesFor(expression: Expression): readonly Alternative[] {
    if (!expression.alternatives) {
      const all = [...expression.written, ...this.derive(expression)];
      expression.alternatives = expression.written.length > 0 ? this.trusted(expression, all) : all;
      this.budget -= all.length;
    }
    return expression.alternatives;
  }

  /** Of the ways to one of the formula's own values: the safe ones, and guesses with their checks. */
  private trusted(expression: Expression, all: readonly Alternative[]): Alternative[] {
    const { type } = expression;
    if (type.epsilon === 0) return [...all];
    if (!type.has('magnitude') || !this.mayGuess(expression.guess))
      return all.filter(({ isSafe }) => isSafe);
    // Regrouping a sum saves little, and its check has to copy the value out.
    const copy = expression.structure.kind === 'sum' ? this.steps.passSeconds(expression) : 0;
    const check = CHECK_STEPS * this.pricer.passSeconds(0) + copy;
    return all.map((way) => (way.isSafe ? way : { ...way, seconds: way.seconds + check }));
  }

  private derive(expression: Expression): Alternative[] {
    const { structure } = expression;
    const { parts } = structure;
    switch (structure.kind) {
      case 'atom':
      case 'transpose':
        return [];
      case 'product':
        return [...this.forProduct(expression), ...this.asKronecker(expression)];
      case 'call':
        return this.forCall(expression, structure);
      case 'sum':
        return this.forSum(expression, structure.terms);
      case 'inverse':
        return [this.forInverse(parts[0]), ...this.steps.structures.inverses(parts[0])];
      case 'power':
        return [
          ...this.forPower(expression, parts[0], structure.exponent),
          ...this.asKronecker(expression),
        ];
      case 'whitened':
        return [this.steps.factoring('half', parts, buildHalfSolve)];
      case 'diagonal':
      case 'trace':
      case 'sampled':
        return this.forPart(structure.kind, parts);
    }
  }

  private forCall(
    call: Expression,
    { op, params, parts }: Structure & { kind: 'call' },
  ): Alternative[] {
    const { table, steps } = this;
    const [a] = parts;
    if (op === 'det') {
      const ways = steps.structures.determinants(a, (params as OpParams['det']).part);
      return ways.map((way) => ({ ...way, isSafe: true }));
    }
    if (op !== 'reduce') return call.written.length > 0 ? [] : [steps.call(call)];
    // ‖A‖² = trace(Aᵀ·A)
    const squares = table.part('trace', [table.product([...transposeOf(a).factors, ...a.factors])]);
    const build = (operands: readonly Node[]): Node => apply('unary', operands, { fn: 'sqrt' });
    return [{ ...sameAs(squares, 'expand-square'), build }];
  }

  /** (A⊗B)·(C⊗D) → (A·C)⊗(B·D) */
  private asKronecker(expression: Expression): Alternative[] {
    const pair = kroneckerPair(this.table, expression);
    return pair ? [sameAs(this.table.call('kron', pair), KRONECKER)] : [];
  }

  /** inv(Aᵀ) = inv(A)ᵀ, which shares the factors of A. */
  private forInverse(matrix: Expression): Alternative {
    const { canonical } = matrix;
    const build = (operands: readonly Node[]): Node => apply('inverse', operands, {});
    const alternative = {
      ...this.steps.factoring('inverse', [canonical], build),
      isExact: true,
    };
    return canonical === matrix ? alternative : transposedAlternative(alternative);
  }

  private forPower(power: Expression, base: Expression, exponent: number): Alternative[] {
    const first = exponent % 2 === 0 ? exponent / 2 : exponent - 1;
    const [left, right] = [first, exponent - first].map((part) => this.table.power(base, part));
    return this.steps
      .products(left, right, power)
      .filter(({ rule }) => rule !== 'repeat-product')
      .map((alternative) => ({ ...alternative, isExact: !alternative.rule }));
  }

  private splits(product: Expression): Split[] {
    const { table } = this;
    const { factors } = product;
    if (factors.length > LONGEST_SEARCHED_CHAIN || this.budget < 0) {
      const split = thinnestSplit(factors);
      return [[table.product(factors.slice(0, split)), table.product(factors.slice(split))]];
    }
    const tails = [table.tailOf(product)];
    while (tails.length < factors.length - 1) tails.push(table.tailOf(tails[tails.length - 1]));
    let head = product;
    return tails.reverse().map((tail) => [(head = table.headOf(head)), tail]);
  }

  private forProduct(product: Expression): Alternative[] {
    const { factors } = product;
    const alternatives = this.splits(product).flatMap(([left, right]) =>
      this.steps.products(left, right, product),
    );
    if (this.budget < 0) return alternatives;
    for (const end of [0, factors.length - 1]) {
      if (this.mayDistribute(factors[end], factors[end === 0 ? 1 : end - 1]))
        alternatives.push(this.distributed(product, end));
    }
    const halved = this.halved(product);
    return halved ? [...alternatives, sameAs(halved, 'half-solve')] : alternatives;
  }

  private mayDistribute({ structure, transposed }: Expression, neighbour: Expression): boolean {
    if (structure.kind !== 'sum') return false;
    const fullTerms = structure.terms.filter(({ body }) => this.steps.isFullAtom(body)).length;
    // Multiplying out (X − M)ᵀ·(X − M) would square what is lost to cancellation.
    if (fullTerms > 0 && neighbour === transposed) return false;
    // A sum of full matrices is always cheaper to add up first.
    return fullTerms < structure.terms.length;
  }

  /** (A + B)·C → A·C + B·C, and C·(A + B) → C·A + C·B */
  private multipliedOut({ factors }: Expression, end: number): Expression {
    const others = factors.toSpliced(end, 1);
    const terms = factors[end].terms.map((term) => {
      const inner = this.table.isIdentity(term.body) ? [] : term.body.factors;
      const body = this.table.product(end === 0 ? [...inner, ...others] : [...others, ...inner]);
      return { ...term, body };
    });
    return this.table.sum(terms);
  }

  private distributed(product: Expression, end: number): Alternative {
    const { factors } = product;
    const hasFullTerm = factors[end].terms.some(({ body }) => this.steps.isFullAtom(body));
    const alternative = {
      ...sameAs(this.multipliedOut(product, end), 'distribute'),
      requiredGain: DISTRIBUTION_GAIN,
    };
    return hasFullTerm ? { ...alternative, isDominatedBy: factors[end].canonical } : alternative;
  }

  /** Xᵀ·inv(M)·X → Zᵀ·Z, where M = L·Lᵀ and Z = inv(L)·X */
  private halved({ isSymmetric, factors, type }: Expression): Expression | undefined {
    const { table } = this;
    const middle = (factors.length - 1) / 2;
    const inverse = factors[middle]?.structure;
    if (!isSymmetric || inverse?.kind !== 'inverse' || type.kind !== 'float') return undefined;
    if (!this.mayGuess(ABOUT_OPERANDS)) return undefined;
    const [matrix] = inverse.parts;
    if (!this.pricer.hasCholesky(table.representativeOf(matrix))) return undefined;
    const whitened = table.whitened(matrix, table.product(factors.slice(middle + 1)));
    return table.product([transposeOf(whitened), whitened]);
  }

  private forSum(sum: Expression, terms: readonly Term[]): Alternative[] {
    const { steps } = this;
    let seconds = (terms.length - (terms[0].isNegated ? 0 : 1)) * steps.passSeconds(sum);
    for (const { scalars, body } of terms) {
      // A product takes one scalar in as it is computed.
      const isFused = body.structure.kind === 'product' && body.isGeneral && scalars.length > 0;
      seconds += (scalars.length - (isFused ? FUSED_SAVING : 0)) * steps.passSeconds(body);
    }
    const build = (parts: readonly Node[]): Node => addUp(terms, parts);
    const rule = sum.written.length === 0 ? undefined : 'regroup-terms';
    const termwise = { operands: sum.structure.parts, seconds, build, rule };
    const products = terms.filter(({ body }) => body.structure.kind === 'product');
    if (this.budget < 0 || products.length < 2) return [termwise];
    return [termwise, ...this.factored(terms, false), ...this.factored(terms, true)];
  }

  /** A·B + A·C → A·(B + C), and B·A + C·A → (B + C)·A. Only the largest group is taken out at once. */
  private factored(terms: readonly Term[], isFromRight: boolean): Alternative[] {
    const { table } = this;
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
    const inner = table.sum(
      group.map((term, i) => ({
        ...term,
        body: table.product(oriented(lists[i].slice(length))),
      })),
    );
    const { terms: common } = table.product(oriented([...lists[0].slice(0, length), inner]));
    const others = terms.filter((term) => !group.includes(term));
    return [sameAs(table.sum([...others, ...common]), 'factor-out')];
  }

  private forPart(part: Part, parts: readonly Expression[]): Alternative[] {
    const { table, steps } = this;
    const [matrix, ...mask] = parts;
    const { structure } = matrix;
    const seconds = part === 'diagonal' ? 0 : steps.passSeconds(table.part(part, parts));
    const alternatives: Alternative[] = [
      { operands: parts, seconds, build: (nodes) => takePart(part, nodes) },
    ];
    if (part !== 'sampled') alternatives.push(...this.partOfStructure(part, matrix));
    if (structure.kind === 'sum') {
      const terms = structure.terms.map((term) => ({
        ...term,
        body: table.part(part, [term.body, ...mask]),
      }));
      alternatives.push(sameAs(table.sum(terms), 'part-of-sum'));
    } else if (structure.kind === 'power') {
      const first = Math.floor(structure.exponent / 2);
      const [left, right] = [first, structure.exponent - first].map((k) =>
        table.power(structure.parts[0], k),
      );
      alternatives.push(...this.partOfProduct(part, [left, right], mask, false));
    } else if (structure.kind === 'product') {
      const isExact = structure.parts.length === 2;
      for (const split of this.splits(matrix)) {
        const isSafe = matrix.isWrittenWith(split);
        for (const alternative of this.partOfProduct(part, split, mask, isExact))
          alternatives.push({ ...alternative, isSafe });
      }
      const halved = this.halved(matrix);
      if (halved) alternatives.push(sameAs(table.part(part, [halved, ...mask]), 'half-solve'));
      if (part === 'trace' && matrix.transposed && matrix.rows === matrix.cols && this.budget >= 0)
        alternatives.push(...this.rotations(structure.parts));
      if (part !== 'sampled' && this.budget >= 0)
        alternatives.push(...this.expansions(part, matrix));
    }
    return alternatives;
  }

  /** trace(A⊗B) → trace(A)·trace(B). The same holds for a diagonal, and for an inverse's. */
  private partOfStructure(part: Part, matrix: Expression): Alternative[] {
    const { table } = this;
    const { kind, parts } = matrix.structure;
    if (kind === 'inverse') {
      const ways = this.steps.structures.inverses(parts[0], (whole) => takePart(part, [whole]));
      return ways.map((way) => ({ ...way, isSafe: true }));
    }
    const pair = kroneckerPair(table, matrix);
    if (!pair?.every(isSquare)) return [];
    const sides = pair.map((side) => table.part(part, [side]));
    return [
      { ...sameAs(table.call('kron', sides), KRONECKER), isSafe: matrix.factors.length <= 2 },
    ];
  }

  /** trace((A + B)·C) → trace(A·C + B·C), so that no term is as large as the sum. */
  private expansions(part: Part, product: Expression): Alternative[] {
    const { factors } = product;
    const end = [0, factors.length - 1].find((i) => factors[i].structure.kind === 'sum');
    if (end === undefined || factors[end].terms.some(({ body }) => this.steps.isFullAtom(body)))
      return [];
    return [sameAs(this.table.part(part, [this.multipliedOut(product, end)]), 'expand-square')];
  }

  /** trace(A·B) → trace(B·A) */
  private rotations(factors: readonly Expression[]): Alternative[] {
    const { table } = this;
    if (factors.length < 3) return [];
    const rotated = table.product([...factors.slice(1), factors[0]]);
    return factors.length > LONGEST_SEARCHED_CHAIN
      ? []
      : [sameAs(table.part('trace', [rotated]), 'rotate-trace')];
  }

  private partOfProduct(
    part: Part,
    split: Split,
    mask: readonly Expression[],
    isExact: boolean,
  ): Alternative[] {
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
