// Turns a rewritten graph into steps. Views cost no step: they become their readers' operands.
import { DTypeError } from '../../errors.js';
import { apply } from '../../graph/build.js';
import type { Facts } from '../../graph/facts.js';
import { describe } from '../../graph/formula.js';
import { is, type Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { operatorOf } from '../../graph/operators/index.js';
import { storedEntries } from '../../graph/properties/entries.js';
import { memoryKey } from '../../graph/remembered.js';
import { lookUp, postOrder } from '../../graph/traverse.js';
import type { Machine } from '../../runtime/machine.js';
import { isContiguous, plainGeometry, type Geometry } from '../../storage/geometry.js';
import { bytesIn, type Format } from '../../storage/storage.js';
import type { Memo, Operand, PlanOptions, Program, Step } from '../program.js';
import { conversionFor, Selector, type Choice } from './kernel-selection.js';
import { Placer } from './placement.js';

export type Lowered = Pick<Program, 'steps' | 'results' | 'recalled' | 'remembered'>;

function staysWhole(operand: Operand, view: Geometry): boolean {
  const { geometry, isWhole } = operand;
  if (view.format === 'dense') {
    return (
      isWhole &&
      geometry.format === 'dense' &&
      sizeOf(view) === sizeOf(geometry) &&
      view.offset === 0 &&
      isContiguous(view)
    );
  }
  return isWhole && geometry.format !== 'dense';
}

function unannotated(node: Node): Node {
  let matrix = node;
  while (matrix.op === 'annotate') matrix = matrix.inputs[0];
  return matrix;
}

const VIEW_REASONS: Partial<Record<Node['op'], string>> = {
  transpose: 'transpose fused',
  slice: 'slice fused',
  diagonal: 'diagonal fused',
  diagonalView: 'diagonal view fused',
};

function conversionReason(node: Node, format: Format): string {
  if (format === 'dense')
    return node.layout === 'dense' ? 'a contiguous copy' : 'the next step is cheaper dense';
  return node.layout === 'dense'
    ? 'few non-zeros: the next step is cheaper sparse'
    : `the next step reads ${format}`;
}

export class Lowering {
  private readonly steps: Step[] = [];
  private readonly recalled: Memo[] = [];
  private readonly rememberable: Memo[] = [];
  private readonly operands = new Map<Node, Operand>();
  private readonly conversions = new Map<Node, Partial<Record<Format, Operand>>>();
  private readonly placer: Placer;
  private readonly selector: Selector;
  private readonly resultIndices: ReadonlyMap<Node, number>;

  constructor(
    private readonly roots: readonly Node[],
    /** Steps that must run, though nothing reads them. */
    private readonly checks: readonly Node[],
    private readonly inputs: readonly Node[],
    private readonly facts: Facts,
    machine: Machine,
    private readonly options: PlanOptions,
  ) {
    this.placer = new Placer(machine, options, roots);
    this.selector = new Selector(machine, facts, this.placer, options.optimize);
    this.resultIndices = new Map(roots.map((root, index) => [unannotated(root), index]));
  }

  run(): Lowered {
    for (const node of this.inputs) this.operands.set(node, this.lowerInput(node as Node<'input'>));
    for (const node of postOrder([...this.checks, ...this.roots], ({ op }) => op === 'input')) {
      this.operands.set(node, this.lowerOperation(node));
    }
    const results = this.roots.map((root) => this.lowerResult(root));
    const remembered = this.rememberable.flatMap((memo) => this.withOwner(memo) ?? []);
    return { steps: this.steps, results, recalled: this.recalled, remembered };
  }

  private lowerInput(node: Node<'input'>): Operand {
    const { format } = node.params;
    const slot = this.placer.addSlot(
      bytesIn(format, node, storedEntries(node, this.facts)),
      undefined,
      true,
    );
    return { node, slot, geometry: plainGeometry(format, node), isWhole: true };
  }

  private lowerOperation(node: Node): Operand {
    const operands = node.inputs.map((input) => lookUp(this.operands, input));
    const [first] = operands;
    if (is(node, 'toFormat'))
      return { ...this.converted(first, node.params.format, 'as asked', node), node };
    const operator = operatorOf(node);
    if (operator.view) return this.lowerView(node, first);
    if (operator.remembered) return this.lowerRemembered(node, first);
    return this.emit(node, operands, this.mustChoose(node, operands));
  }

  private lowerView(node: Node, operand: Operand): Operand {
    const viewOf = (geometry: Geometry): Geometry | undefined =>
      operatorOf(node).view?.(node, geometry);
    const geometry = viewOf(operand.geometry);
    if (geometry)
      return { node, slot: operand.slot, geometry, isWhole: staysWhole(operand, geometry) };
    const choice = this.selector.choose(node, [operand], this.resultIndices.has(node));
    if (choice) return this.emit(node, [operand], choice);
    const format = viewOf(plainGeometry('csr', operand.node)) ? 'csr' : 'dense';
    return this.lowerView(node, this.converted(operand, format, `${node.op} reads ${format}`));
  }

  private lowerRemembered(node: Node, operand: Operand): Operand {
    const matrix = unannotated(operand.node);
    const key = memoryKey(node);
    const kind = is(matrix, 'input') ? this.facts.rememberedKind(matrix, key) : undefined;
    const mayRecall = kind !== undefined && !this.options.ignoresKeptFactors;
    if (mayRecall && this.placer.mayRecall(node, kind)) {
      const slot = this.placer.addSlot(sizeOf(node) * node.type.bytes, undefined, true);
      this.recalled.push({ node, slot, owner: operand.slot, key });
      return {
        node,
        slot,
        geometry: { format: 'factors', kind, rows: node.rows, cols: node.cols },
        isWhole: true,
      };
    }
    const factors = this.emit(node, [operand], this.mustChoose(node, [operand]));
    this.rememberable.push({ node, slot: factors.slot, owner: operand.slot, key });
    return factors;
  }

  /** Factors are remembered only with a matrix that outlives the run: a leaf or a result. */
  private withOwner(memo: Memo): Memo | undefined {
    if (this.options.precision !== 'full') return undefined;
    const matrix = unannotated(memo.node.inputs[0]);
    if (matrix.op === 'input') return memo;
    const result = this.resultIndices.get(matrix);
    return result === undefined ? undefined : { ...memo, result };
  }

  /** A result is stored plainly, in a format that its layout alone decides. */
  private lowerResult(root: Node): Operand {
    const operand = lookUp(this.operands, root);
    const held = operand.geometry.format;
    let format: Format = root.layout === 'diagonal' ? 'diagonal' : 'dense';
    if (root.layout === 'sparse')
      format = held === 'dense' || held === 'diagonal' || held === 'factors' ? 'csr' : held;
    const result = this.converted(
      operand,
      format,
      `the result is stored ${format === 'dense' ? 'row by row' : `as ${format}`}`,
    );
    return { ...result, geometry: plainGeometry(format, root) };
  }

  private converted(
    operand: Operand,
    format: Format,
    reason: string,
    node = apply('toFormat', [operand.node], { format }),
  ): Operand {
    if (operand.isWhole && operand.geometry.format === format) return operand;
    const known = this.conversions.get(operand.node) ?? {};
    this.conversions.set(operand.node, known);
    return (known[format] ??= this.emit(node, [operand], this.mustChoose(node, [operand]), reason));
  }

  private mustChoose(node: Node, operands: readonly Operand[]): Choice {
    const choice = this.selector.choose(node, operands, this.resultIndices.has(node));
    if (choice) return choice;
    throw new DTypeError(
      `There is no kernel for ${node.op} on ${describe(node.inputs[0])} of dtype ${node.inputs[0].type.name}. ` +
        "Convert it with astype('float64').",
    );
  }

  private emit(
    node: Node,
    given: readonly Operand[],
    { kernel, offer, timing, bytes }: Choice,
    reason = offer.reason,
  ): Operand {
    const operands = given.map((operand, i) => {
      const format = conversionFor(offer.takes[i], operand.geometry);
      if (!format) return operand;
      const conversion = this.selector.conversionOf(operand, format);
      return this.converted(operand, format, conversionReason(operand.node, format), conversion);
    });
    operands.forEach((operand) => this.placer.noteRead(operand, kernel.device));
    const slot = this.placer.addSlot(bytes, kernel.device, false);
    const reasons = reason ? [reason] : [];
    for (const operand of node.op === 'toFormat' ? [] : operands) {
      const fused = VIEW_REASONS[operand.node.op];
      if (fused && !reasons.includes(fused)) reasons.push(fused);
    }
    reasons.push(...timing.reasons);
    const { backend, threads, seconds } = timing;
    this.steps.push({
      node,
      kernel,
      offer,
      operands,
      slot,
      bytes,
      backend,
      threads,
      seconds,
      reasons,
    });

    const { gives } = offer;
    const geometry: Geometry =
      typeof gives === 'string'
        ? plainGeometry(gives, node)
        : { format: 'factors', kind: gives.kind, rows: node.rows, cols: node.cols };
    return { node, slot, geometry, isWhole: true };
  }
}
