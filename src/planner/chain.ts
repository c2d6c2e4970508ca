// Brackets each chain of products so that it takes the fewest flops.
import { matmul } from '../graph/build.js';
import type { Facts } from '../graph/facts.js';
import type { Node } from '../graph/node.js';
import { productEntries, productFlops } from '../graph/operators/products.js';
import { FINITE } from '../graph/properties/bound.js';
import { flopsAsWritten, storedEntries } from '../graph/properties/entries.js';
import { postOrder, readerCounts } from '../graph/traverse.js';
import type { Rewriter } from './rewrite.js';

/** The search is cubic, so a longer chain stays as it is written. */
const LONGEST_CHAIN = 48;

interface Bracketing {
  flops: number;
  entries: number;
  isDense: boolean;
  build(): Node;
}

function cheapestBracketing(factors: readonly Node[], facts: Facts): Bracketing {
  // best[first][n] covers the n + 1 factors that start at `first`.
  const best = factors.map((factor): Bracketing[] => [
    {
      flops: 0,
      entries: storedEntries(factor, facts),
      isDense: factor.layout === 'dense',
      build: () => factor,
    },
  ]);
  for (let span = 1; span < factors.length; span++) {
    for (let first = 0; first + span < factors.length; first++) {
      const size = factors[first].rows * factors[first + span].cols;
      for (let split = span; split > 0; split--) {
        const left = best[first][split - 1];
        const right = best[first + split][span - split];
        const stepFlops = productFlops(left.entries, right.entries, factors[first + split].rows);
        const flops = left.flops + right.flops + stepFlops;
        if (flops >= best[first][span]?.flops) continue;
        const isDense = left.isDense || right.isDense;
        const entries = isDense ? size : productEntries(size, stepFlops);
        best[first][span] = {
          flops,
          entries,
          isDense,
          build: () => matmul(left.build(), right.build()),
        };
      }
    }
  }
  return best[0][factors.length - 1];
}

export function reorderChains(roots: readonly Node[], rewriter: Rewriter): Node[] {
  const { facts } = rewriter;
  const order = postOrder(roots);
  const uses = readerCounts(order, roots);
  const products = order.filter(({ op }) => op === 'matmul');
  const links = new Set(
    products
      .flatMap(({ inputs }) => inputs)
      .filter((node) => node.op === 'matmul' && uses.get(node) === 1),
  );

  return rewriter.transform(roots, (node, original) => {
    if (
      node.op !== 'matmul' ||
      !uses.has(original) ||
      links.has(original) ||
      !node.type.laws.semiring
    )
      return undefined;
    const factors: Node[] = [];
    let writtenFlops = 0;
    const stack = [[node, original]];
    for (let pair = stack.pop(); pair; pair = stack.pop()) {
      const [part, originalPart] = pair;
      if (part !== node && !links.has(originalPart)) {
        factors.push(part);
        continue;
      }
      writtenFlops += flopsAsWritten(part, facts);
      stack.push(
        [part.inputs[1], originalPart.inputs[1]],
        [part.inputs[0], originalPart.inputs[0]],
      );
    }
    if (factors.length < 3 || factors.length > LONGEST_CHAIN) return undefined;
    const best = cheapestBracketing(factors, facts);
    if (best.flops >= writtenFlops * 0.999 || !facts.of(FINITE, node)) return undefined;
    rewriter.fired.add('reorder-chain');
    return best.build();
  });
}
