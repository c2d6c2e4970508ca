// Formulas in a normal form that forgets brackets and where transposes and scalars were written.
// Equal forms are one object, and a form and its transpose are twins that share one computation.
import type { Node } from '../../graph/node.js';
import type { ElementType } from '../../storage/element-type.js';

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
  /** `whitened` is inv(L)·B, for the parts L·Lᵀ and B. */
  | { readonly kind: 'product' | 'transpose' | 'inverse' | 'whitened' | Part }
);

/** One way to compute an expression from others. */
export interface Recipe {
  readonly operands: readonly Expression[];
  readonly seconds: number;
  build(operands: readonly Node[]): Node;
  readonly rule?: string;
  readonly isWritten?: boolean;
  /** It gives what the written formula gives even beside a NaN or an Infinity. */
  readonly isExact?: boolean;
  readonly byHalves?: boolean;
  /** It must be this many times cheaper than the recipes before it. */
  readonly handicap?: number;
  /** It cannot win once this expression has been paid for. */
  readonly isPointlessWith?: Expression;
}

export class Expression {
  /** The transpose. It stays undefined where elements do not commute. */
  twin: Expression | undefined = undefined;
  /** Of two twins, the one that is computed. */
  primary: Expression = this;
  /** A node with this value, for facts and prices. */
  sample: Node | undefined = undefined;
  /** How the formula itself computes it, if it does. */
  readonly written: Recipe[] = [];
  /** The formula forms this inverse, and does not only solve with it. */
  isFormed = false;
  recipes: readonly Recipe[] | undefined = undefined;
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
    readonly isPlain: boolean,
    /** The id of the last atom in it that takes computing. */
    readonly lastAtom: number,
  ) {}

  get isSymmetric(): boolean {
    return this.twin === this;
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
