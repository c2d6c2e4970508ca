// A structured matrix is one that a plan can multiply by and solve with through its pieces, without
// forming it. This is what all the kinds of structure share.
import { apply, matmul, solve } from '../../../graph/build.js';
import type { Facts } from '../../../graph/facts.js';
import type { Node } from '../../../graph/node.js';
import type { Claim } from '../../../graph/operators/guesses.js';
import { factorsOf } from '../../../graph/operators/solve.js';
import type { Typed } from '../../../storage/storage.js';
import { roundingCheck } from '../checks.js';
import type { Expression } from '../normal-form.js';

/** A condition number counts as safe when it is this many times smaller than 1/ε. */
const SAFE_MARGIN = 64;

export type LinearMap = (x: Node) => Node;

/** A matrix and the power of its determinant. */
export type Power = readonly [matrix: Node, exponent: number];

/** A square matrix, by what can be done with it. */
export interface Factored {
  readonly times: LinearMap;
  readonly solve: LinearMap;
  /** The determinant is the product of these. */
  determinants(): Power[];
  /** Factorisations whose condition numbers multiply to about this matrix's. */
  readonly factors: readonly Node[];
  /** The inverse's diagonal, its trace or all of it, where there is a quicker way than a solve. */
  inverse?(part: LinearMap): Node;
}

/** Structure that has been recognised. It is built twice: to price it, and to run it. */
export type Structure = (builder: Builder) => Factored;

/** Finds the structure of a square expression. */
export type Recogniser = (expression: Expression) => Structure | undefined;

/** Gathers what the steps of one structured operation need beside themselves. */
export class Builder {
  readonly rules = new Set<string>();
  readonly checks: Node[] = [];
  /** Products that are symmetric. */
  readonly halves: Node[] = [];
  /** The values that the steps start from. */
  readonly pieces = new Map<Expression, Node>();
  /** Of a solve: its solution and its right side. */
  solved: readonly [Node, Node] | undefined = undefined;

  constructor(
    readonly facts: Facts,
    readonly mayGuess: (name: string) => boolean,
    private readonly recognise: Recogniser,
    private readonly valueOfPiece: (piece: Expression) => Node,
  ) {}

  nodeOf(piece: Expression): Node {
    const node = this.valueOfPiece(piece);
    this.pieces.set(piece, node);
    return node;
  }

  /** By its own structure if it has any, and else by a factorisation. */
  factored(expression: Expression): Factored {
    return this.recognise(expression)?.(this) ?? this.plain(this.nodeOf(expression));
  }

  plain(matrix: Node): Factored {
    return {
      times: (x) => matmul(matrix, x),
      solve: (b) => solve(matrix, b),
      determinants: () => [[matrix, 1]],
      factors: [factorsOf(matrix, apply).factors],
    };
  }

  /** Checks how a value is computed from the pieces and the `given` nodes. */
  checkRounding(guess: string, claim: Claim, value: Node, given: Node[]): void {
    const exact = [...this.pieces.values(), ...given];
    const check = roundingCheck(guess, value, exact, this.facts, { claim });
    if (check) this.checks.push(check);
  }

  /**
   * A matrix that is singular as written must stay so, though its pieces are not. So the product of
   * the operands' Frobenius norms, and of the factors' condition numbers, must be well below `size`/ε.
   */
  checkCondition(guess: string, operands: readonly Node[], size = SAFE_MARGIN): void {
    const limit = size / (SAFE_MARGIN * operands[0].type.epsilon);
    this.checks.push(apply('checkCondition', operands, { guess, limit }));
  }
}

export function identityOf({ type, rows }: Typed): Node {
  return apply('constantDiagonal', [], { type, rows, cols: rows, value: 'one' });
}

export function inverseOf(matrix: Factored, like: Typed, part: LinearMap): Node {
  return matrix.inverse?.(part) ?? part(matrix.solve(identityOf(like)));
}

/** A column with no pattern, so that a solve with it shows the size of an inverse. */
export function probeOf({ type, rows }: Typed): Node {
  const noise = apply('constantDiagonal', [], { type, rows, cols: rows, value: 'noise' });
  return apply('diagonal', [noise], {});
}

/** Matrices one below the other, or side by side, as one dense matrix. */
export function joined(nodes: readonly Node[], lines: 'rows' | 'cols' = 'rows'): Node {
  if (nodes.length === 1) return nodes[0];
  const shape = { rows: nodes[0].rows, cols: nodes[0].cols, [lines]: 0 };
  const corners = nodes.map((node): [number, number] => {
    const start = shape[lines];
    shape[lines] += node[lines];
    return lines === 'rows' ? [start, 0] : [0, start];
  });
  return apply('assemble', nodes, { ...shape, corners, layout: 'dense' });
}
