import type { ElementType } from '../storage/element-type.js';
import type { Format, Storage, Typed } from '../storage/storage.js';
import type { Op, OpParams } from './operators/index.js';

/**
 * What a result means, whatever format a plan holds it in: outside a dense layout, absent entries
 * are true zeros, which a NaN does not spoil.
 */
export type Layout = 'dense' | 'sparse' | 'diagonal' | 'factors';

export interface Signature extends Typed {
  readonly layout: Layout;
}

/** What `assume()` can promise about a matrix. */
export type Assumption = 'spd' | 'symmetric' | 'lower' | 'upper' | 'diagonal' | 'orthogonal';

/** Where a step can be told to run. */
export type Placement = 'auto' | 'cpu' | 'workers' | 'webgpu';

export interface Notes {
  readonly name?: string;
  readonly pin?: Placement;
  readonly assumptions?: readonly Assumption[];
}

const NO_INPUTS: readonly Node[] = [];
export const NO_PARAMS = {};
/** About what a node takes, with its list of inputs and its `Matrix`. */
export const NODE_BYTES = 256;
/** A leaf that has been read this often is held by the caller anyway. */
const MOST_FRESH_READERS = 3;

/** Keeps the load a small integer, which engines store without a box. */
const MOST_LOAD = 2 ** 29;

let nodesMade = 0;

export function bytesHeldBy({ type, values }: Storage): number {
  return values.length * (type.bytes || NODE_BYTES);
}

/** A formula no deeper than this is taken to be a new branch, and a deeper one to be the chain itself. */
const DEEPEST_BRANCH = 16;

/** Counts a new reader of each input, and estimates its load without counting a shared chain twice. */
function read(reader: Node): void {
  const { inputs } = reader;
  let added = NODE_BYTES;
  let chain = 0;
  for (let i = 0; i < inputs.length; i++) {
    const input = inputs[i];
    const earlier = input.readers++;
    if (input.value) {
      if (earlier < MOST_FRESH_READERS) added += bytesHeldBy(input.value);
      continue;
    }
    if (earlier === 0 && input.depth < DEEPEST_BRANCH) added += input.load;
    else chain = Math.max(chain, input.load);
    reader.depth = Math.max(reader.depth, input.depth + 1);
  }
  reader.load = Math.min(added + chain, MOST_LOAD);
}

/** One operation in an expression. Its meaning never changes, though evaluation makes it a leaf. */
export class Node<K extends Op = Op> implements Signature {
  op: K;
  inputs: readonly Node[];
  params: OpParams[K];
  readonly type: ElementType;
  readonly rows: number;
  readonly cols: number;
  readonly layout: Layout;
  value: Storage | undefined = undefined;
  notes: Notes | undefined = undefined;
  /** The work of all the runs, and of the last one, that went through this node without keeping it. */
  work: { readonly total: number; readonly last: number } | undefined = undefined;
  /** Set when it is kept because its like in a loop's last pass was needed again, until it is read. */
  role = 0;
  /** How many nodes were built on this one. More than one means that it may be needed again. */
  readers = 0;
  /** Roughly the bytes that its pending formula has come to hold since it was last weighed. */
  load = 0;
  /** The longest path of pending operations beneath it, when it was built. */
  depth = 0;
  /** Nodes in the order of this number are in the order of the user's program. */
  readonly serial = nodesMade++;
  /** During an eager evaluation: its value, which may be a view of scratch memory. */
  scratch: Storage | undefined = undefined;
  /** In a plan: the earlier form that this node was rewritten from, which has the same value. */
  origin: Node | undefined = undefined;
  /** The last traversal that came by. */
  visitor: object | undefined = undefined;

  constructor(op: K, inputs: readonly Node[], params: OpParams[K], signature: Signature) {
    this.op = op;
    this.inputs = inputs;
    this.params = params;
    this.type = signature.type;
    this.rows = signature.rows;
    this.cols = signature.cols;
    this.layout = signature.layout;
    read(this);
  }

  /** As `sizeOf`, which sees too many kinds of object for an engine to make it fast. */
  get size(): number {
    return this.rows * this.cols;
  }
}

export function is<K extends Op>(node: Node, op: K): node is Node<K> {
  return node.op === op;
}

export function isAssumed(node: Node, assumption: Assumption): boolean {
  return is(node, 'annotate') && node.params.assumptions?.includes(assumption) === true;
}

export function layoutOf(format: Format): Layout {
  return format === 'dense' || format === 'diagonal' ? format : 'sparse';
}

export function leaf(value: Storage): Node {
  const { type, rows, cols } = value;
  const node = new Node('leaf', NO_INPUTS, NO_PARAMS, {
    type,
    rows,
    cols,
    layout: layoutOf(value.format),
  });
  node.value = value;
  return node;
}

/** Records a result and drops the links to the inputs, so that they can be collected. */
export function settle(node: Node, value: Storage): void {
  if (node.value) return;
  node.op = 'leaf';
  node.inputs = NO_INPUTS;
  node.params = NO_PARAMS;
  node.value = value;
}

export function withInputs(node: Node, inputs: readonly Node[]): Node {
  const copy = new Node(node.op, inputs, node.params, node);
  copy.value = node.value;
  copy.notes = node.notes;
  return copy;
}

/** A copy, so that expressions already built keep the notes they saw. */
export function withNotes(node: Node, notes: Notes): Node {
  const copy = withInputs(node, node.inputs);
  copy.notes = { ...node.notes, ...notes };
  return copy;
}
