// Picks the kernel for one step, and with it the formats: conversions are part of the price.
import type { Form, Kernel, Offer, Request } from '../backends/kernel.js';
import type { Machine } from '../backends/machine.js';
import { apply } from '../graph/build.js';
import type { Facts } from '../graph/facts.js';
import type { Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import { operatorOf } from '../graph/operators/index.js';
import { isSurelyFinite } from '../graph/properties/bound.js';
import { ENTRIES } from '../graph/properties/entries.js';
import { isContiguous, type Geometry } from '../storage/geometry.js';
import { bytesIn, type Format } from '../storage/storage.js';
import type { Placer, Timing } from './placement.js';
import type { Operand } from './program.js';

/** Data that is fuller than this is never worth compressing. */
const FULLEST_COMPRESSED = 1 / 4;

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

export class Selector {
  constructor(
    private readonly machine: Machine,
    private readonly facts: Facts,
    private readonly placer: Placer,
    private readonly switchesFormats: boolean,
  ) {}

  /** Undefined if no kernel can do the step. */
  choose(node: Node, operands: readonly Operand[], isResult: boolean): Choice | undefined {
    const request = { node, operands: operands.map(({ geometry }) => geometry), facts: this.facts };
    const choices = (this.machine.kernels.get(node.op) ?? [])
      .flatMap((kernel) => this.price(kernel, request, operands, isResult) ?? [])
      .sort((a, b) => a.rank - b.rank || a.totalSeconds - b.totalSeconds);
    // Checked last, because it may have to read the data.
    return choices.find(
      ({ kernel, offer }) =>
        this.keepsMeaning(request, offer) && this.placer.admits(request, kernel, offer),
    );
  }

  private price(
    kernel: Kernel,
    request: Request,
    operands: readonly Operand[],
    isResult: boolean,
  ): Choice | undefined {
    const { node } = request;
    const offer = kernel.offer(request);
    if (!offer) return undefined;
    const wanted = this.placer.wanted(request);
    const rank = this.placer.rank(kernel, offer, wanted);
    if (rank === undefined) return undefined;

    const { gives } = offer;
    const bytes =
      typeof gives === 'string' ? bytesIn(gives, node, this.entries(node, gives)) : gives.bytes;
    const timing = this.placer.time(request, kernel, offer, wanted);
    let totalSeconds = timing.seconds;
    for (const [i, operand] of operands.entries()) {
      const format = conversionFor(offer.takes[i], operand.geometry);
      if (format && this.isPointless(operand.node, format)) return undefined;
      totalSeconds += format
        ? this.conversionSeconds(operand, format, kernel)
        : this.placer.fetchSeconds(operand, kernel.device);
    }
    if (isResult) totalSeconds += this.placer.transferSeconds(bytes, kernel.device);
    // A sparse result that is held dense has to be compressed in the end, at about this pace.
    if (gives === 'dense' && node.layout !== 'dense')
      totalSeconds += sizeOf(node) * (isResult ? 2e-8 : 1e-8);
    return { kernel, offer, timing, bytes, rank, totalSeconds };
  }

  private entries(node: Node, format: Format): number {
    return format === 'dense' ? sizeOf(node) : this.facts.of(ENTRIES, node);
  }

  private isPointless(node: Node, format: Format): boolean {
    if (node.layout !== 'dense' || format === 'dense') return false;
    return (
      !this.switchesFormats || this.facts.of(ENTRIES, node) >= sizeOf(node) * FULLEST_COMPRESSED
    );
  }

  private conversionSeconds(operand: Operand, format: Format, reader: Kernel): number {
    const conversion = this.choose(apply('toFormat', [operand.node], { format }), [operand], false);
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
        this.switchesFormats &&
        node.inputs.every((other, j) => j === i || isSurelyFinite(other, this.facts))
      );
    });
  }
}
