// Makes expressions, each distinct one once.
import { apply, matmul, solve, transpose } from '../../graph/build.js';
import type { Facts } from '../../graph/facts.js';
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { BANDS } from '../../graph/properties/bands.js';
import { ENTRIES } from '../../graph/properties/entries.js';
import { IDENTITY } from '../../graph/properties/special.js';
import { SYMMETRIC } from '../../graph/properties/symmetry.js';
import type { ElementType } from '../../storage/element-type.js';
import { Expression, type Part, type Structure, type Term } from './expression.js';

function termKey({ isNegated, scalars, body }: Term): string {
  let key = `${isNegated ? '-' : '+'}${body.id}`;
  for (const { value, isDivisor } of scalars) key += `${isDivisor ? '/' : '*'}${value.id}`;
  return key;
}

function keyOf(structure: Structure): string {
  if (structure.kind === 'sum') return structure.terms.map(termKey).join('');
  let key: string = structure.kind === 'power' ? `^${structure.exponent}` : structure.kind;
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

export function twinOf({ twin }: Expression): Expression {
  return twin as Expression;
}

function transposedStructure(expression: Expression): Structure {
  const { structure } = expression;
  switch (structure.kind) {
    case 'product':
    case 'inverse':
    case 'power':
      return { ...structure, parts: structure.parts.map(twinOf).reverse() };
    case 'sum':
      return sumOf(structure.terms.map((term) => ({ ...term, body: twinOf(term.body) })));
    default:
      return { kind: 'transpose', parts: [expression] };
  }
}

/** `parts` is in the order of a sum's parts. */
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

export class Algebra {
  private readonly known = new Map<string, Expression>();
  private readonly allOnes: Expression[] = [];
  private count = 0;

  constructor(private readonly facts: Facts) {}

  /** Each call makes a new one. A constant depends on no other node. */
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
      this.isPlain(node),
      isConstant ? -1 : id,
    );
    atom.sample = node;
    const isSymmetric = rows === cols && type.kind !== 'complex' && this.facts.of(SYMMETRIC, node);
    if (isSymmetric && type.laws.commutative) atom.twin = atom;
    else this.addTwin(atom, '');
    return atom;
  }

  identity(type: ElementType, order: number): Expression {
    const node = apply('constantDiagonal', [], { type, rows: order, cols: order, value: 'one' });
    return this.atom(node, true);
  }

  /** A row or a column of ones. */
  ones(type: ElementType, length: number, isRow: boolean): Expression {
    let ones = this.allOnes.find(
      ({ twin, rows, type: held }) => twin && rows === length && held === type,
    );
    if (!ones) {
      const column = apply('diagonal', [this.sampleOf(this.identity(type, length))], {});
      const isOwnRow = isRow && !type.laws.commutative;
      this.allOnes.push((ones = this.atom(isOwnRow ? transpose(column) : column, true)));
    }
    return isRow ? (ones.twin ?? ones) : ones;
  }

  isOnes({ primary }: Expression): boolean {
    return primary.lastAtom < 0 && this.allOnes.includes(primary);
  }

  isIdentity({ structure, rows, cols }: Expression): boolean {
    return structure.kind === 'atom' && rows === cols && this.facts.of(IDENTITY, structure.node);
  }

  /** The factors are not products themselves. */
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

  sampleOf(expression: Expression): Node {
    return (expression.sample ??= this.buildSample(expression));
  }

  private buildSample(expression: Expression): Node {
    const { structure } = expression;
    if (structure.kind === 'product') {
      const last = structure.parts[structure.parts.length - 1];
      return matmul(this.sampleOf(this.headOf(expression)), this.sampleOf(last));
    }
    const parts = structure.parts.map((part) => this.sampleOf(part));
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
      case 'whitened':
        // Not the same value, but one with as little structure.
        return solve(parts[0], parts[1]);
      default:
        return takePart(structure.kind, parts);
    }
  }

  private isPlain(node: Node): boolean {
    if (node.layout !== 'dense' || this.facts.of(ENTRIES, node) < sizeOf(node)) return false;
    const { lower, upper } = this.facts.of(BANDS, node);
    return node.rows !== node.cols || node.rows === 1 || (lower > 0 && upper > 0);
  }

  private make(structure: Structure, rows: number, cols: number): Expression {
    const key = keyOf(structure);
    let expression = this.known.get(key);
    if (!expression) {
      const { kind, parts } = structure;
      const bodies = kind === 'sum' ? structure.terms.map(({ body }) => body) : parts;
      const isPlain = kind !== 'sampled' && bodies.some((part) => part.isPlain);
      const lastAtom = parts.reduce((last, part) => Math.max(last, part.lastAtom), -1);
      expression = new Expression(
        this.count++,
        structure,
        parts[0].type,
        rows,
        cols,
        isPlain,
        lastAtom,
      );
      this.known.set(key, expression);
      this.addTwin(expression, key);
    }
    return expression;
  }

  private addTwin(expression: Expression, key: string): void {
    const { type, rows, cols, isPlain, lastAtom } = expression;
    if (!type.laws.commutative) return;
    const structure = transposedStructure(expression);
    const twinKey = keyOf(structure);
    if (twinKey === key) {
      expression.twin = expression;
      return;
    }
    const twin = new Expression(this.count++, structure, type, cols, rows, isPlain, lastAtom);
    twin.twin = twin.primary = expression;
    expression.twin = twin;
    this.known.set(twinKey, twin);
  }
}
