// What a step would cost, asked of the kernels before there is a plan to put it in.
import { apply } from '../../graph/build.js';
import type { Facts } from '../../graph/facts.js';
import { is, type Node } from '../../graph/node.js';
import { operatorOf } from '../../graph/operators/index.js';
import { memoryKey } from '../../graph/remembered.js';
import type { Machine } from '../../runtime/machine.js';
import type { EngineRates } from '../../runtime/profile.js';
import { plainGeometry, type Geometry } from '../../storage/geometry.js';
import type { PlanOptions } from '../program.js';
import { Selector, type Choice } from './kernel-selection.js';
import { Placer } from './placement.js';

/** Views beneath this many others are taken to be plain. */
const DEEPEST_VIEW = 4;

export class Pricer {
  private readonly selector: Selector;
  /** Stands for every operand: transfers are left out, as they are much the same for all forms. */
  private readonly slot: number;
  private readonly kinds = new Map<Node, string>();

  constructor(
    readonly machine: Machine,
    private readonly facts: Facts,
    options: PlanOptions,
  ) {
    const placer = new Placer(machine, options);
    this.slot = placer.addSlot(0, undefined, true);
    this.selector = new Selector(machine, facts, placer, options.optimize);
  }

  choose(node: Node): Choice | undefined {
    const operands = node.inputs.map((input) => ({
      node: input,
      slot: this.slot,
      geometry: this.geometryOf(input, DEEPEST_VIEW),
      isWhole: true,
    }));
    return this.selector.choose(node, operands, false);
  }

  /** Whether a kernel of the user's takes the step, which must then stay as it is. */
  isClaimed(node: Node): boolean {
    const isContested = this.machine.kernels.get(node.op)?.some(({ overrides }) => overrides);
    return isContested === true && this.choose(node)?.kernel.overrides === true;
  }

  /** One step that streams this many bytes. */
  passSeconds(bytes: number): number {
    const { engines, referenceEngine } = this.machine.profile;
    const { stepSeconds, bytesPerSecond } = engines[referenceEngine] as EngineRates;
    return stepSeconds + bytes / bytesPerSecond;
  }

  /** The kind of factors that a solve with this matrix is expected to use. */
  kindOf(matrix: Node): string {
    let kind = this.kinds.get(matrix);
    if (kind === undefined) {
      const gives = this.choose(apply('factor', [matrix], {}))?.offer.gives;
      this.kinds.set(matrix, (kind = typeof gives === 'object' ? gives.kind : ''));
    }
    return kind;
  }

  /** Whether a solve is expected to use a Cholesky factor. Factors kept from an earlier run have the last word. */
  hasCholesky(matrix: Node): boolean {
    if (this.kindOf(matrix) !== 'cholesky') return false;
    return (this.keptKind(matrix) ?? 'cholesky') === 'cholesky';
  }

  /** How a matrix would be factored. Undefined if it has kept its factors. */
  factoring(matrix: Node): Choice | undefined {
    return this.keptKind(matrix) ? undefined : this.choose(apply('factor', [matrix], {}));
  }

  private keptKind(matrix: Node): string | undefined {
    let source = matrix;
    while (source.op === 'transpose' || source.op === 'annotate') source = source.inputs[0];
    const key = memoryKey(apply('factor', [matrix], {}));
    return is(source, 'input') ? this.facts.rememberedKind(source, key) : undefined;
  }

  private geometryOf(node: Node, depth: number): Geometry {
    const { layout, rows, cols, inputs } = node;
    if (layout === 'factors')
      return { format: 'factors', kind: this.kindOf(inputs[0]), rows, cols };
    if (is(node, 'input') || is(node, 'toFormat')) return plainGeometry(node.params.format, node);
    const operator = operatorOf(node);
    const view = depth > 0 && operator.view?.(node, this.geometryOf(inputs[0], depth - 1));
    return view || plainGeometry(layout === 'sparse' ? 'csr' : layout, node);
  }
}
