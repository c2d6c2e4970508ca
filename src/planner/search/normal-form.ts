// The normal form: formulas without brackets, with transposes at the atoms and scalars outside.
// Equal forms are one object, and a form and its transpose share one computation.
import { apply, matmul, solve, transpose } from '../../graph/build.js';
import type { Facts } from '../../graph/facts.js';
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import type { Op } from '../../graph/operators/index.js';
import { BANDS, SYMMETRIC } from '../../graph/properties/structure.js';
import { ENTRIES } from '../../graph/properties/entries.js';
import { IDENTITY } from '../../graph/properties/special.js';
import type { ElementType } from '../../storage/element-type.js';
import { paramsKey } from '../passes/common-subexpressions.js';
import type { Builder } from './structure/factored.js';

export interface Scalar {
  readonly value: Expression;
  readonly isDivisor: boolean;
}

export interface Term {
  readonly isNegated: boolean;
  readonly scalars: readonly Scalar[];
  readonly body: Expression;
}

/** A linear function of a matrix that needs few of its entries. `sampled` is mask ∘ matrix. */
export type Part = 'diagonal' | 'trace' | 'sampled';

/** `parts` are a product's factors, a sum's bodies and scalars, and otherwise the operands. */
export type Structure = { readonly parts: readonly Expression[] } & (
  | { readonly kind: 'atom'; readonly node: Node }
  | { readonly kind: 'sum'; readonly terms: readonly Term[] }
  | { readonly kind: 'power'; readonly exponent: number }
  /** An operation with identities of its own: see structure/. */
  | { readonly kind: 'call'; readonly op: Op; readonly params: Node['params'] }
  /** `whitened` is inv(L)·B, for the parts L·Lᵀ and B. */
  | { readonly kind: 'product' | 'transpose' | 'inverse' | 'whitened' | Part }
);

/** One way to compute an expression from others. */
export interface Alternative {
  readonly operands: readonly Expression[];
  readonly seconds: number;
  /** One that goes through the pieces of a structured matrix hands over its checks. */
  build(operands: readonly Node[], onBuilt?: (builder: Builder) => void): Node;
  readonly rule?: string;
  readonly isWritten?: boolean;
  /** It gives what the written formula gives even beside a NaN or an Infinity. */
  readonly isExact?: boolean;
  /**
   * It rounds as the written formula does, on any data. Any other alternative is a guess, and the
   * plan checks the rounding errors of the steps that it builds.
   */
  readonly isSafe?: boolean;
  /** The product is symmetric, so only one triangle is computed. */
  readonly byHalves?: boolean;
  /** It must be this many times cheaper than the alternatives before it. */
  readonly requiredGain?: number;
  /** It cannot be the cheapest once the plan computes this expression anyway. */
  readonly isDominatedBy?: Expression;
}

export class Expression {
  /** Its transpose. It stays undefined where elements do not commute. */
  transposed: Expression | undefined = undefined;
  /** Of an expression and its transpose, the one that is computed; the other is a view of it. */
  canonical: Expression = this;
  /** A node with this value, from which facts and costs are read. */
  representative: Node | undefined = undefined;
  /** The alternatives by which the written formula computes it. */
  readonly written: Alternative[] = [];
  /** The canonical operands of each different way in which the formula has it. */
  readonly writings: (readonly Expression[])[] = [];
  /** The formula forms this inverse, and does not only solve with it. */
  isFormed = false;
  alternatives: readonly Alternative[] | undefined = undefined;
  /** A product without its last factor, and without its first. */
  head: Expression | undefined = undefined;
  tail: Expression | undefined = undefined;

  constructor(
    readonly id: number,
    readonly structure: Structure,
    readonly type: ElementType,
    readonly rows: number,
    readonly cols: number,
    /** Dense and full, so that its shape alone decides what a product with it costs. */
    readonly isGeneral: boolean,
    /** The id of its newest atom, or -1 if all its atoms are constants. */
    readonly lastAtom: number,
  ) {}

  get isSymmetric(): boolean {
    return this.transposed === this;
  }

  /** What a guess at it is called. The formula's own expressions have the same id in every search. */
  get guess(): string {
    return String(this.id);
  }

  isWrittenWith(operands: readonly Expression[]): boolean {
    return this.canonical.writings.some((writing) =>
      operands.every(({ canonical }) => writing.includes(canonical)),
    );
  }

  get factors(): readonly Expression[] {
    return this.structure.kind === 'product' ? this.structure.parts : [this];
  }

  get terms(): readonly Term[] {
    const { structure } = this;
    return structure.kind === 'sum'
      ? structure.terms
      : [{ isNegated: false, scalars: [], body: this }];
  }
}

function termKey({ isNegated, scalars, body }: Term): string {
  let key = `${isNegated ? '-' : '+'}${body.id}`;
  for (const { value, isDivisor } of scalars) key += `${isDivisor ? '/' : '*'}${value.id}`;
  return key;
}

function keyOf(structure: Structure): string {
  if (structure.kind === 'sum') return structure.terms.map(termKey).join('');
  let key: string = structure.kind === 'power' ? `^${structure.exponent}` : structure.kind;
  if (structure.kind === 'call') key = structure.op + paramsKey(structure.params);
  for (const { id } of structure.parts) key += `,${id}`;
  return key;
}

function sumOf(unsorted: readonly Term[]): Structure {
  const terms = unsorted.toSorted(
    (a, b) => Number(a.isNegated) - Number(b.isNegated) || a.body.id - b.body.id,
  );
  const parts = terms.flatMap(({ body, scalars }) => [body, ...scalars.map(({ value }) => value)]);
  return { kind: 'sum', terms, parts };
}

export function transposeOf({ transposed }: Expression): Expression {
  return transposed as Expression;
}

function transposedStructure(expression: Expression): Structure {
  const { structure } = expression;
  switch (structure.kind) {
    case 'product':
    case 'inverse':
    case 'power':
      return { ...structure, parts: structure.parts.map(transposeOf).reverse() };
    case 'sum':
      return sumOf(structure.terms.map((term) => ({ ...term, body: transposeOf(term.body) })));
    case 'call':
      return structure.op === 'kron' || structure.op === 'expm'
        ? { ...structure, parts: structure.parts.map(transposeOf) }
        : { kind: 'transpose', parts: [expression] };
    case 'atom':
    case 'transpose':
    case 'whitened':
    case 'diagonal':
    case 'trace':
    case 'sampled':
      return { kind: 'transpose', parts: [expression] };
  }
}

/** Builds a sum's node. `parts` has each term's body, followed by its scalars. */
export function addUp(terms: readonly Term[], parts: readonly Node[]): Node {
  let next = 0;
  let total: Node | undefined;
  for (const { isNegated, scalars } of terms) {
    let term = parts[next++];
    for (const { isDivisor } of scalars)
      term = apply(isDivisor ? 'divideBy' : 'scale', [term, parts[next++]], {});
    if (total) total = apply(isNegated ? 'sub' : 'add', [total, term], {});
    else total = isNegated ? apply('unary', [term], { fn: 'neg' }) : term;
  }
  return total as Node;
}

export function takePart(part: Part, [matrix, mask]: readonly Node[]): Node {
  if (part === 'sampled') return apply('hadamard', [mask, matrix], {});
  const diagonal = apply('diagonal', [matrix], {});
  return part === 'trace' ? apply('reduce', [diagonal], { fn: 'sum' }) : diagonal;
}

/** Makes expressions by hash-consing, so that each distinct one exists once. */
export class ExpressionTable {
  private readonly known = new Map<string, Expression>();
  private readonly allOnes: Expression[] = [];
  private count = 0;

  constructor(private readonly facts: Facts) {}

  /** An opaque operand, new at each call. A constant one depends on no node of the graph. */
  atom(node: Node, isConstant = false): Expression {
    const { type, rows, cols } = node;
    const id = this.count++;
    const structure = { kind: 'atom', node, parts: [] } as const;
    const atom = new Expression(
      id,
      structure,
      type,
      rows,
      cols,
      this.isGeneral(node),
      isConstant ? -1 : id,
    );
    atom.representative = node;
    const isSymmetric = rows === cols && type.kind !== 'complex' && this.facts.of(SYMMETRIC, node);
    if (isSymmetric && type.laws.commutative) atom.transposed = atom;
    else this.addTranspose(atom, '');
    return atom;
  }

  identity(type: ElementType, order: number): Expression {
    const node = apply('constantDiagonal', [], { type, rows: order, cols: order, value: 'one' });
    return this.atom(node, true);
  }

  /** A row or a column of ones. */
  ones(type: ElementType, length: number, isRow: boolean): Expression {
    let ones = this.allOnes.find(
      ({ transposed, rows, type: held }) => transposed && rows === length && held === type,
    );
    if (!ones) {
      const column = apply('diagonal', [this.representativeOf(this.identity(type, length))], {});
      const isOwnRow = isRow && !type.laws.commutative;
      this.allOnes.push((ones = this.atom(isOwnRow ? transpose(column) : column, true)));
    }
    return isRow ? (ones.transposed ?? ones) : ones;
  }

  isOnes({ canonical }: Expression): boolean {
    return canonical.lastAtom < 0 && this.allOnes.includes(canonical);
  }

  isIdentity({ structure, rows, cols }: Expression): boolean {
    return structure.kind === 'atom' && rows === cols && this.facts.of(IDENTITY, structure.node);
  }

  /** No factor may itself be a product. */
  product(factors: readonly Expression[]): Expression {
    if (factors.length === 1) return factors[0];
    const { cols } = factors[factors.length - 1];
    return this.make({ kind: 'product', parts: factors }, factors[0].rows, cols);
  }

  sum(terms: readonly Term[]): Expression {
    const [{ isNegated, scalars, body }] = terms;
    if (terms.length === 1 && !isNegated && scalars.length === 0) return body;
    return this.make(sumOf(terms), body.rows, body.cols);
  }

  inverse(matrix: Expression): Expression {
    return this.make({ kind: 'inverse', parts: [matrix] }, matrix.rows, matrix.cols);
  }

  power(base: Expression, exponent: number): Expression {
    if (exponent === 1) return base;
    return this.make({ kind: 'power', exponent, parts: [base] }, base.rows, base.cols);
  }

  whitened(matrix: Expression, right: Expression): Expression {
    return this.make({ kind: 'whitened', parts: [matrix, right] }, right.rows, right.cols);
  }

  call(op: Op, parts: readonly Expression[], params: Node['params'] = {}): Expression {
    const operands = parts.map((part) => this.representativeOf(part));
    const node = apply(op, operands, params);
    return this.make({ kind: 'call', op, params, parts }, node.rows, node.cols, node);
  }

  /** `parts` is the matrix, and then the mask if there is one. */
  part(kind: Part, parts: readonly Expression[]): Expression {
    const [{ rows, cols }] = parts;
    if (kind === 'sampled') return this.make({ kind, parts }, rows, cols);
    return this.make({ kind, parts }, kind === 'trace' ? 1 : Math.min(rows, cols), 1);
  }

  headOf(product: Expression): Expression {
    return (product.head ??= this.product(product.factors.slice(0, -1)));
  }

  tailOf(product: Expression): Expression {
    return (product.tail ??= this.product(product.factors.slice(1)));
  }

  representativeOf(expression: Expression): Node {
    return (expression.representative ??= this.buildRepresentative(expression));
  }

  private buildRepresentative(expression: Expression): Node {
    const { structure } = expression;
    if (structure.kind === 'product') {
      const last = structure.parts[structure.parts.length - 1];
      return matmul(this.representativeOf(this.headOf(expression)), this.representativeOf(last));
    }
    const parts = structure.parts.map((part) => this.representativeOf(part));
    switch (structure.kind) {
      case 'atom':
        return structure.node;
      case 'sum':
        return addUp(structure.terms, parts);
      case 'power':
        return apply('power', parts, { exponent: structure.exponent });
      case 'transpose':
        return transpose(parts[0]);
      case 'inverse':
        return apply('inverse', parts, {});
      case 'call':
        return apply(structure.op, parts, structure.params);
      case 'whitened':
        // A stand-in for costing: its value differs, but its shape and structure do not.
        return solve(parts[0], parts[1]);
      case 'diagonal':
      case 'trace':
      case 'sampled':
        return takePart(structure.kind, parts);
    }
  }

  private isGeneral(node: Node): boolean {
    if (node.layout !== 'dense' || this.facts.of(ENTRIES, node) < sizeOf(node)) return false;
    const { lower, upper } = this.facts.of(BANDS, node);
    return node.rows !== node.cols || node.rows === 1 || (lower > 0 && upper > 0);
  }

  private make(structure: Structure, rows: number, cols: number, like?: Node): Expression {
    const key = keyOf(structure);
    let expression = this.known.get(key);
    if (!expression) {
      const { kind, parts } = structure;
      const bodies = kind === 'sum' ? structure.terms.map(({ body }) => body) : parts;
      const isGeneral = like
        ? this.isGeneral(like)
        : kind !== 'sampled' && bodies.some((part) => part.isGeneral);
      const lastAtom = parts.reduce((last, part) => Math.max(last, part.lastAtom), -1);
      expression = new Expression(
        this.count++,
        structure,
        (like ?? parts[0]).type,
        rows,
        cols,
        isGeneral,
        lastAtom,
      );
      this.known.set(key, expression);
      this.addTranspose(expression, key);
    }
    return expression;
  }

  private addTranspose(expression: Expression, key: string): void {
    const { type, rows, cols, isGeneral, lastAtom } = expression;
    if (!type.laws.commutative) return;
    const structure = transposedStructure(expression);
    const transposedKey = keyOf(structure);
    if (transposedKey === key) {
      expression.transposed = expression;
      return;
    }
    const transposed = new Expression(
      this.count++,
      structure,
      type,
      cols,
      rows,
      isGeneral,
      lastAtom,
    );
    transposed.transposed = transposed.canonical = expression;
    expression.transposed = transposed;
    this.known.set(transposedKey, transposed);
  }
}
