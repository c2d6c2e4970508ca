// Moves scaling and addition into the dense product that they follow. The terms stay the same, and
// only the order of their sum changes, as it does between kernels; so this is no guess.
import { apply } from '../../graph/build.js';
import { is, type Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import type { OpParams } from '../../graph/operators/index.js';
import type { Coefficient } from '../../graph/operators/products.js';
import { FINITE } from '../../graph/properties/bound.js';
import { BY_HALVES } from '../../graph/properties/special.js';
import { SYMMETRIC } from '../../graph/properties/structure.js';
import { readerCounts } from '../../graph/traverse.js';
import type { Pricer } from '../physical/cost.js';
import { isElementwise } from './fuse-elementwise.js';
import type { Rewriter } from './rewriter.js';

interface Scaled {
  readonly matrix: Node;
  readonly scalar?: Node;
  readonly isNegated: boolean;
}

class ProductFusion {
  constructor(
    private readonly readers: ReadonlyMap<Node, number>,
    private readonly rewriter: Rewriter,
    private readonly pricer: Pricer,
  ) {}

  fuse(node: Node): Node | undefined {
    if (node.layout !== 'dense' || node.type.kind !== 'float' || !this.readers.has(node))
      return undefined;
    const [a, b] = node.inputs;
    if (node.op === 'scale')
      return this.multiplyAdd(node, { matrix: a, scalar: b, isNegated: false });
    if ((node.op !== 'add' && node.op !== 'sub') || a === b) return undefined;
    const [left, right] = [this.scaled(a, false), this.scaled(b, node.op === 'sub')];
    return (
      (node.op === 'add' ? (this.withTranspose(a, b) ?? this.withTranspose(b, a)) : undefined) ??
      this.multiplyAdd(node, right, left) ??
      this.multiplyAdd(node, left, right)
    );
  }

  private hasOneReader(node: Node): boolean {
    return this.readers.get(node) === 1;
  }

  private scaled(node: Node, isNegated: boolean): Scaled {
    const [matrix, scalar] = node.inputs;
    if (!this.hasOneReader(node)) return { matrix: node, isNegated };
    if (node.op === 'scale') return { matrix, scalar, isNegated };
    const isNegation = is(node, 'unary') && node.params.fn === 'neg';
    return isNegation ? { matrix, isNegated: !isNegated } : { matrix: node, isNegated };
  }

  /** It would run as a dense product, on an engine that can also do it fused. */
  private isFusable(product: Node): boolean {
    if (product.op !== 'matmul' || product.inputs.some(({ layout }) => layout !== 'dense'))
      return false;
    const choice = this.pricer.choose(product);
    // A kernel that only scales rows has fewer flops than any dense product.
    if (!choice || choice.offer.flops <= sizeOf(product)) return false;
    if (choice.kernel.overrides || choice.offer.takes.some((form) => form !== 'strided'))
      return false;
    const fusedKernels = this.pricer.machine.kernels.get('multiplyAdd') ?? [];
    return fusedKernels.some(
      ({ engine, device }) => engine === choice.kernel.engine && device === choice.kernel.device,
    );
  }

  /** A·B + (A·B)ᵀ */
  private withTranspose(product: Node, other: Node): Node | undefined {
    const isPair =
      other.op === 'transpose' && other.inputs[0] === product && this.hasOneReader(other);
    if (!isPair || this.readers.get(product) !== 2 || !this.isFusable(product)) return undefined;
    this.rewriter.fired.add('add-transpose');
    return apply('multiplyAdd', product.inputs, {
      alpha: { isNegated: false },
      addsTranspose: true,
    });
  }

  /** An element-wise chain can add the product in its own pass, so it is left alone unless it sums products. */
  private isWorthAccumulating(addend: Node): boolean {
    // A stretched line would have to be written out first.
    if (addend.layout !== 'dense' || addend.op === 'broadcast') return false;
    const isChain = isElementwise(addend) && this.hasOneReader(addend);
    return !isChain || addend.inputs.some(({ op }) => op === 'matmul');
  }

  private multiplyAdd(node: Node, product: Scaled, addend?: Scaled): Node | undefined {
    const { facts, fired } = this.rewriter;
    const { matrix, scalar } = product;
    if (
      matrix.op !== 'matmul' ||
      !this.hasOneReader(matrix) ||
      matrix === scalar ||
      matrix === addend?.matrix
    )
      return undefined;
    if (addend && !this.isWorthAccumulating(addend.matrix)) return undefined;
    const byHalves = facts.of(BY_HALVES, matrix);
    if (byHalves && addend && !facts.of(SYMMETRIC, addend.matrix)) return undefined;
    // Partial sums are scaled one by one, so an infinite scalar could give ∞ − ∞ = NaN.
    if (
      (scalar && !facts.of(FINITE, scalar)) ||
      !this.isFusable(matrix) ||
      this.pricer.isClaimed(node)
    )
      return undefined;

    const inputs = [...matrix.inputs, ...(addend ? [addend.matrix] : [])];
    const coefficient = (term: Scaled): Coefficient => ({
      isNegated: term.isNegated,
      scalar: term.scalar && inputs.push(term.scalar) - 1,
    });
    const params: OpParams['multiplyAdd'] = {
      alpha: coefficient(product),
      beta: addend && coefficient(addend),
      byHalves,
    };
    fired.add('fuse-into-product');
    return apply('multiplyAdd', inputs, params);
  }
}

export function fuseProducts(
  roots: readonly Node[],
  rewriter: Rewriter,
  pricer: Pricer,
): readonly Node[] {
  const order = rewriter.orderOf(roots);
  if (!order.some(({ op }) => op === 'matmul') || !order.some(isElementwise)) return roots;
  const fusion = new ProductFusion(readerCounts(order, roots), rewriter, pricer);
  return rewriter.transform(roots, (_, original) => fusion.fuse(original));
}
