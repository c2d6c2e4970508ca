// Splits a formula on scanned files into tall formulas, which are computed block by block, and small
// ones, which are ordinary. What a pass over the files gives stands in the small ones as a promised leaf.
import { apply, transpose } from '../graph/build.js';
import { is, leaf, withInputs, type Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import { lookUp, postOrder } from '../graph/traverse.js';
import { zeroDense } from '../storage/storage.js';
import { factorisationForm, hasKeptTriangle } from './factorisations.js';
import { summaryShapes, type Fold } from './folds.js';
import { promised, textOf } from './nodes.js';
import { rewritten, turned, turnedOperation } from './rewrites.js';
import { cutInputs } from './rowwise.js';
import { summaryForm } from './summaries.js';

/**
 * How a node is computed. Without `along`, by the small formula `node`. Otherwise `node` is tall, and
 * is the value itself or, along `cols`, its transpose.
 */
export interface Form {
  readonly node: Node;
  readonly along?: 'rows' | 'cols';
}

/** A fold that a pass computes. The last of its `results` is what it is for. */
export interface Summing {
  readonly fold: Fold;
  readonly results: readonly Node[];
}

/** A tall formula that a pass puts into memory: all its rows, or those of a `list`. */
export interface Loading {
  readonly tall: Node;
  readonly list?: Node;
  readonly result: Node;
  /** The operation that needs all the rows. Undefined if they were asked for themselves. */
  readonly reader?: Node;
}

export type Output = Summing | Loading;

export function readsFiles(node: Node): boolean {
  return node.op === 'scan' || hasKeptTriangle(node);
}

/** What a block may know of its matrix: a promise about the whole does not hold for a part. */
function withPlainNotes(copy: Node, { notes }: Node): Node {
  copy.notes = notes && { name: notes.name, pin: notes.pin };
  return copy;
}

function transposed({ node, along }: Form): Form {
  if (!along) return { node: turned(node) };
  return { node, along: along === 'rows' ? 'cols' : 'rows' };
}

export class Splitter {
  /** What each promised leaf comes from. Only those that the results turn out to need are computed. */
  readonly outputs = new Map<Node, Output>();
  /** The user's nodes whose values take a pass to find, each with its small formula. */
  readonly costly = new Map<Node, Node>();
  /** The promised R of each factorisation. */
  readonly triangles = new Map<Node, Node>();
  /** What a node was rewritten to. */
  readonly rewrites = new Map<Node, Node>();
  private readonly forms = new Map<Node, Form>();

  constructor(readonly optimize: boolean) {}

  formOf(root: Node): Form {
    if (!this.forms.has(root)) {
      for (const node of postOrder([root], (each) => this.forms.has(each)))
        this.forms.set(node, this.split(node));
    }
    return lookUp(this.forms, root);
  }

  /** A small formula for the node. If it is tall, it is loaded for the sake of `reader`. */
  whole(node: Node, reader?: Node): Node {
    const { node: tall, along } = this.formOf(node);
    if (!along) return tall;
    if (node.op === 'broadcast') return withInputs(node, [this.whole(node.inputs[0], reader)]);
    const result = this.load({ tall, reader }, tall.rows);
    return along === 'rows' ? result : transpose(result);
  }

  /** The node as an operand that is cut into rows. One that is in memory can be cut too. */
  cut(node: Node, reader: Node): Node {
    const form = this.formOf(node);
    return form.along === 'rows' ? form.node : this.whole(node, reader);
  }

  load(loading: Omit<Loading, 'result'>, rows: number): Node {
    const { tall } = loading;
    const { type, cols, layout } = tall;
    const result = promised({ type, rows, cols, layout }, textOf(tall));
    this.outputs.set(result, { ...loading, result });
    return result;
  }

  /** The promised leaves of a fold's summary. */
  sum(fold: Fold, name: string): Node[] {
    const results = summaryShapes(fold).map((shape) => promised(shape, name));
    const summing = { fold, results };
    for (const result of results) this.outputs.set(result, summing);
    return results;
  }

  /** How many rows or columns the node is split along; 0 if it is not. */
  lengthOf(node: Node, along: Form['along']): number {
    const form = this.formOf(node);
    return form.along === along ? form.node.rows : 0;
  }

  private split(node: Node): Form {
    const forms = node.inputs.map((input) => lookUp(this.forms, input));
    const isUntouched = forms.every((form, i) => form.node === node.inputs[i] && !form.along);
    if (isUntouched && !readsFiles(node)) return { node };
    if (sizeOf(node) === 0 && node.layout === 'dense') return { node: leaf(zeroDense(node)) };
    if (node.op === 'scan')
      return { node: withPlainNotes(withInputs(node, []), node), along: 'rows' };

    const isOnBlocks = forms.some(({ along }) => along);
    const factored = factorisationForm(node, this);
    const form = factored ?? this.blockForm(node, isOnBlocks);
    const small = form?.along ? undefined : this.smallFormula(node, form);
    if (small && (isOnBlocks || form)) this.costly.set(node, small);
    return small ? { node: small } : (form as Form);
  }

  /** An operation that has no form of its own needs all its operands' rows. */
  private smallFormula(node: Node, form: Form | undefined): Node {
    if (!form) {
      const operands = node.inputs.map((input) => this.whole(input, node));
      return withInputs(node, operands);
    }
    const { assumptions, pin } = node.notes ?? {};
    if (!(assumptions ?? pin) || node.layout !== 'dense') return form.node;
    const annotated = apply('toFormat', [form.node], { format: 'dense' });
    annotated.notes = node.notes;
    return annotated;
  }

  private blockForm(node: Node, isOnBlocks: boolean): Form | undefined {
    // Sums in a type of the user's need not commute.
    if ([node, ...node.inputs].some(({ type }) => type.kind === 'custom')) return undefined;
    const other = rewritten(node, this);
    if (other) {
      this.rewrites.set(node, other);
      return this.formOf(other);
    }
    if (!isOnBlocks) return undefined;
    if (node.op === 'transpose') return transposed(this.formOf(node.inputs[0]));
    const summary = summaryForm(node, this);
    if (summary) return { node: summary };

    const longest = (along: Form['along']): number =>
      node.inputs.reduce((most, input) => Math.max(most, this.lengthOf(input, along)), 0);
    if (longest('rows') >= longest('cols')) return this.rowwiseForm(node);
    const operation = turnedOperation(node);
    return operation && transposed(this.formOf(operation));
  }

  private rowwiseForm(node: Node): Form | undefined {
    const isCut = cutInputs(node);
    const streams = (input: Node, i: number): boolean =>
      isCut?.[i] === true && this.lengthOf(input, 'rows') > 0;
    if (!isCut || !node.inputs.some(streams)) return undefined;
    // One row that is stretched across is a constant to what reads it.
    if (is(node, 'broadcast') && node.rows === 1) return undefined;
    const operands = node.inputs.map((input, i) =>
      isCut[i] ? this.cut(input, node) : this.whole(input, node),
    );
    return { node: withPlainNotes(withInputs(node, operands), node), along: 'rows' };
  }
}
