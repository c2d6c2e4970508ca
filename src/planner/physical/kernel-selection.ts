// Picks the kernel for one step, and with it the formats: conversions are part of the price.
import { apply } from '../../graph/build.js';
import type { Facts } from '../../graph/facts.js';
import type { Node, Placement } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { operatorOf, viewed } from '../../graph/operators/index.js';
import { isSurelyFinite } from '../../graph/properties/bound.js';
import { ENTRIES } from '../../graph/properties/entries.js';
import type { Timing } from '../../runtime/accelerator.js';
import type { Form, Kernel, Offer, Request } from '../../runtime/kernel.js';
import type { Machine } from '../../runtime/machine.js';
import { isContiguous, type Geometry } from '../../storage/geometry.js';
import { bytesIn, type Format } from '../../storage/storage.js';
import type { Operand } from '../program.js';
import type { Placer } from './placement.js';

/** Data that is fuller than this is never worth compressing. */
const FULLEST_COMPRESSED = 1 / 4;
/** For each entry of a sparse result that is held dense, and has to be compressed in the end. */
const COMPRESSING_SECONDS = 3e-9;

export interface Choice {
  readonly kernel: Kernel;
  readonly offer: Offer;
  readonly timing: Timing;
  readonly bytes: number;
  readonly rank: number;
  /** With transfers and conversions. */
  readonly totalSeconds: number;
}

/** The format to convert to, if the operand is not already in that form. */
export function conversionFor(form: Form, geometry: Geometry): Format | undefined {
  if (form === 'any') return undefined;
  if (form !== 'strided' && form !== 'dense') return geometry.format === form ? undefined : form;
  return geometry.format === 'dense' && (form === 'strided' || isContiguous(geometry))
    ? undefined
    : 'dense';
}

function byMerit(a: Choice, b: Choice): number {
  return a.rank - b.rank || a.totalSeconds - b.totalSeconds || a.offer.flops - b.offer.flops;
}

export class Selector {
  constructor(
    private readonly machine: Machine,
    private readonly facts: Facts,
    private readonly placer: Placer,
    private readonly optimizes: boolean,
  ) {}

  /** Undefined if no kernel can do the step. */
  choose(node: Node, operands: readonly Operand[], isResult: boolean): Choice | undefined {
    const geometries = operands.map(({ geometry }) => geometry);
    const request = { node, operands: geometries, facts: this.facts, asWritten: !this.optimizes };
    const wanted = this.placer.wanted(request);
    const choices: Choice[] = [];
    for (const kernel of this.machine.kernels.get(node.op) ?? []) {
      const offer = kernel.offer(request);
      const choice = offer && this.price(kernel, offer, request, wanted, operands, isResult);
      if (choice) choices.push(choice);
    }
    // Checked last, because they may have to read the data.
    return choices
      .sort(byMerit)
      .find(
        ({ kernel, offer }) =>
          this.keepsMeaning(request, offer) && this.placer.admits(request, kernel, offer),
      );
  }

  /** The step that gives an operand the format that a kernel takes. */
  conversionOf({ node }: Operand, format: Format): Node {
    const isCompressed = node.layout === 'dense' && format !== 'dense';
    const isKept = isCompressed && viewed(node).op === 'input';
    return apply(isKept ? 'compress' : 'toFormat', [node], { format });
  }

  private price(
    kernel: Kernel,
    offer: Offer,
    request: Request,
    wanted: Placement,
    operands: readonly Operand[],
    isResult: boolean,
  ): Choice | undefined {
    const { node } = request;
    const rank = kernel.overrides ? -1 : this.placer.rank(kernel, offer, wanted);
    if (rank === undefined) return undefined;

    const { gives } = offer;
    const bytes =
      typeof gives === 'string' ? bytesIn(gives, node, this.entries(node, gives)) : gives.bytes;
    const timing = this.placer.time(request, kernel, offer, wanted);
    let totalSeconds = timing.seconds;
    for (let i = 0; i < operands.length; i++) {
      const operand = operands[i];
      const format = conversionFor(offer.takes[i], operand.geometry);
      if (format && this.isPointless(operand.node, format)) return undefined;
      totalSeconds += format
        ? this.conversionSeconds(operand, format, kernel)
        : this.placer.fetchSeconds(operand, kernel.device);
    }
    if (isResult) totalSeconds += this.placer.transferSeconds(bytes, kernel.device);
    if (gives === 'dense' && node.layout !== 'dense')
      totalSeconds += sizeOf(node) * COMPRESSING_SECONDS * (isResult ? 1 : 0.5);
    return { kernel, offer, timing, bytes, rank, totalSeconds };
  }

  private entries(node: Node, format: Format): number {
    return format === 'dense' ? sizeOf(node) : this.facts.of(ENTRIES, node);
  }

  private isPointless(node: Node, format: Format): boolean {
    if (node.layout !== 'dense' || format === 'dense') return false;
    return !this.optimizes || this.facts.of(ENTRIES, node) >= sizeOf(node) * FULLEST_COMPRESSED;
  }

  private conversionSeconds(operand: Operand, format: Format, reader: Kernel): number {
    const conversion = this.choose(this.conversionOf(operand, format), [operand], false);
    if (!conversion) return Infinity;
    const isInPlace = conversion.kernel.device === reader.device;
    return (
      conversion.totalSeconds +
      (isInPlace ? 0 : this.placer.transferSeconds(conversion.bytes, reader.device))
    );
  }

  /** Stored zeros spread a NaN and absent ones do not, so trading them needs finite partners. */
  private keepsMeaning({ node, operands }: Request, { takes }: Offer): boolean {
    if (!operatorOf(node).multipliesZeros) return true;
    return node.inputs.every((input, i) => {
      const format = conversionFor(takes[i], operands[i]) ?? operands[i].format;
      if ((format === 'dense') === (input.layout === 'dense')) return true;
      return (
        this.optimizes &&
        node.inputs.every((other, j) => j === i || isSurelyFinite(other, this.facts))
      );
    });
  }
}
