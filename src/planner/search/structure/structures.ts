// Recognises structured matrices, and offers the search their products, solves and determinants.
import { apply, matmul } from '../../../graph/build.js';
import type { Facts } from '../../../graph/facts.js';
import type { Node } from '../../../graph/node.js';
import { operatorOf, type OpParams } from '../../../graph/operators/index.js';
import { EXPM_ACTION } from '../../../graph/operators/matfun.js';
import { factorsOf, type DeterminantPart } from '../../../graph/operators/solve.js';
import { storedEntries } from '../../../graph/properties/entries.js';
import { BY_HALVES } from '../../../graph/properties/special.js';
import { postOrder } from '../../../graph/traverse.js';
import { isBuiltinField } from '../../../storage/element-type.js';
import { inLayout } from '../../passes/rewriter.js';
import type { Pricer } from '../../physical/cost.js';
import type { Alternative, Expression, ExpressionTable } from '../normal-form.js';
import { COMPLEMENT, lowRankStructure } from './complement.js';
import { Builder, inverseOf, type LinearMap, type Structure } from './factored.js';
import {
  isSquare,
  KRONECKER,
  kroneckerPair,
  kroneckerStructure,
  kroneckerTimes,
} from './kronecker.js';
import { productStructure, scaledStructure } from './products.js';

/** Below this order a factorisation costs less than the steps that would replace it. */
const SMALLEST_ORDER = 32;
/** A factorisation is cheap if it takes less than this share of the flops of a dense one. */
const CHEAP_SHARE = 1 / 8;
/** Structure brings more steps and guesses, so it must be clearly faster. */
const STRUCTURE_GAIN = 1.25;
/** What running any step takes beside its kernel's own time. */
const STEP_SECONDS = 5e-6;

type Product = (builder: Builder, x: Node) => Node;

/** What the rules for blocks may ask. */
export interface Setting {
  readonly facts: Facts;
  /** Whether a Schur complement may be guessed at. */
  readonly mayEliminate: boolean;
  isCheap(matrix: Expression): boolean;
  times(builder: Builder, matrix: Expression, x: Node): Node;
}

/** What an `assemble` node carries. */
export interface BlockRules {
  structureOf(matrix: Expression, setting: Setting): Structure | undefined;
  productWith(matrix: Expression, setting: Setting): Product | undefined;
}

function blockRulesOf({ canonical: { structure } }: Expression): BlockRules | undefined {
  const params = structure.kind === 'call' ? (structure.params as OpParams['assemble']) : undefined;
  return params?.rules as BlockRules | undefined;
}

/** Whether its structure, if it has any, could be used to solve with it. */
export function isSolvable({ type, rows, cols }: Expression): boolean {
  return rows === cols && rows >= SMALLEST_ORDER && isBuiltinField(type);
}

export class Structures implements Setting {
  readonly mayEliminate: boolean;
  private readonly known = new Map<Expression, Structure | undefined>();

  constructor(
    private readonly table: ExpressionTable,
    private readonly pricer: Pricer,
    readonly facts: Facts,
    private readonly mayGuess: (name: string) => boolean,
  ) {
    this.mayEliminate = mayGuess(COMPLEMENT);
  }

  /** The structure of a square matrix that is to be solved with. */
  of(matrix: Expression): Structure | undefined {
    if (!this.known.has(matrix)) this.known.set(matrix, this.recognise(matrix));
    return this.known.get(matrix);
  }

  isCheap(matrix: Expression): boolean {
    if (!isSquare(matrix)) return false;
    const body = matrix.terms.length === 1 ? matrix.terms[0].body : matrix;
    // Updates of updates would multiply the solves.
    if ((body !== matrix || body.terms.length === 1) && this.of(body)) return true;
    const flops = this.pricer.factoring(this.table.representativeOf(body))?.offer.flops ?? 0;
    return flops < CHEAP_SHARE * matrix.rows ** 3;
  }

  times(builder: Builder, matrix: Expression, x: Node): Node {
    return this.productWith(matrix)?.(builder, x) ?? matmul(builder.nodeOf(matrix), x);
  }

  /** What the plain way to solve with a structured matrix has to pay, and the structured way does not. */
  factoringSeconds(matrix: Expression): number {
    const factoring = this.of(matrix) && this.pricer.factoring(this.table.representativeOf(matrix));
    return factoring?.totalSeconds ?? 0;
  }

  products(matrix: Expression, right: Expression): Alternative[] {
    const product = this.productWith(matrix);
    if (!product || this.table.representativeOf(right).layout !== 'dense') return [];
    return this.offered((builder) => product(builder, builder.nodeOf(right)));
  }

  solves(matrix: Expression, right: Expression): Alternative[] {
    if (!this.of(matrix) || right.cols === 0) return [];
    return this.offered((builder) => {
      const b = builder.nodeOf(right);
      const x = builder.factored(matrix).solve(b);
      builder.solved = [x, b];
      return x;
    });
  }

  /** The inverse, or a part of it. */
  inverses(matrix: Expression, part: LinearMap = (whole) => whole): Alternative[] {
    if (!this.of(matrix)) return [];
    return this.offered((builder) => inverseOf(builder.factored(matrix), matrix, part));
  }

  determinants(matrix: Expression, part: DeterminantPart): Alternative[] {
    if (!this.of(matrix)) return [];
    return this.offered((builder) => {
      const powers = builder.factored(matrix).determinants();
      const inputs = powers.flatMap(([piece]) =>
        (['mantissa', 'exponent'] as const).map((half) => apply('det', [piece], { part: half })),
      );
      return apply('detOfPowers', inputs, { part, powers: powers.map(([, power]) => power) });
    });
  }

  private recognise(matrix: Expression): Structure | undefined {
    const { table } = this;
    const { structure, terms } = matrix;
    if (structure.kind === 'atom' || !isSolvable(matrix)) return undefined;
    const pair = kroneckerPair(table, matrix);
    if (pair) return pair.every(isSquare) ? kroneckerStructure(pair) : undefined;
    if (structure.kind === 'product') {
      const isFactored = structure.parts.every((part) => part.structure.kind !== 'inverse');
      return isFactored && structure.parts.every(isSquare)
        ? productStructure(table, matrix)
        : undefined;
    }
    if (structure.kind !== 'sum') return blockRulesOf(matrix)?.structureOf(matrix, this);
    if (terms.length === 1) return this.isCheap(matrix) ? scaledStructure(terms[0]) : undefined;
    return this.mayEliminate
      ? lowRankStructure(table, matrix, (base) => this.isCheap(base))
      : undefined;
  }

  private productWith(matrix: Expression): Product | undefined {
    const { structure, type, rows, cols } = matrix;
    if (structure.kind === 'product' || rows * cols < SMALLEST_ORDER ** 2) return undefined;
    if (structure.kind === 'call' && structure.op === 'expm') {
      return (builder, x) => {
        builder.rules.add(EXPM_ACTION);
        return apply('expmAction', [inLayout(builder.nodeOf(structure.parts[0]), 'sparse'), x], {});
      };
    }
    const pair = kroneckerPair(this.table, matrix);
    if (!pair) return blockRulesOf(matrix)?.productWith(matrix, this);
    return (builder, x) => {
      const product = kroneckerTimes(builder, this.table, pair)(x);
      if (type.epsilon > 0) builder.checkRounding(KRONECKER, 'range', product, [x]);
      return product;
    };
  }

  private builderOver(valueOfPiece: (piece: Expression) => Node): Builder {
    return new Builder(this.facts, this.mayGuess, (matrix) => this.of(matrix), valueOfPiece);
  }

  /** Builds the steps over stand-ins, to learn their operands and their price. */
  private offered(steps: (builder: Builder) => Node): Alternative[] {
    const trial = this.builderOver((piece) => this.table.representativeOf(piece));
    const value = steps(trial);
    if (![...trial.rules].every(this.mayGuess)) return [];
    const operands = [...trial.pieces.keys()];
    const build: Alternative['build'] = (nodes, onBuilt) => {
      const builder = this.builderOver((piece) => nodes[operands.indexOf(piece)]);
      const result = steps(builder);
      onBuilt?.(builder);
      return result;
    };
    const [rule] = trial.rules;
    const seconds = this.secondsOf(value, trial);
    return rule ? [{ operands, build, seconds, rule, requiredGain: STRUCTURE_GAIN }] : [];
  }

  private secondsOf(value: Node, { checks, halves, pieces }: Builder): number {
    const { pricer, facts } = this;
    const given = new Set(pieces.values());
    const factored = new Set<Node>();
    let seconds = 0;
    for (const product of halves) facts.declare(BY_HALVES, product, true);
    for (const node of postOrder([value, ...checks], (other) => given.has(other))) {
      const operator = operatorOf(node);
      if (operator.view || node.layout === 'factors') continue;
      if (operator.factors) factored.add(factorsOf(node.inputs[0], apply).factors.inputs[0]);
      const priced = operator.expand?.(node, apply) ?? node;
      const choice = operator.entrywise ? undefined : pricer.choose(priced);
      const bytes = 3 * storedEntries(node, facts) * node.type.bytes;
      seconds += STEP_SECONDS + (choice?.totalSeconds ?? pricer.passSeconds(bytes));
    }
    for (const matrix of factored) seconds += pricer.factoring(matrix)?.totalSeconds ?? 0;
    return seconds;
  }
}
