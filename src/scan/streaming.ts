// Puts scans into the engine. Until the first scanMatrix(), none of this folder runs.
import { installStreaming, type Streamed } from '../api/streaming.js';
import type { Node } from '../graph/node.js';
import { postOrder } from '../graph/traverse.js';
import { hostKernel } from '../runtime/kernel.js';
import { extendMachine } from '../runtime/registry.js';
import { allocateDense } from '../storage/runs.js';
import { evaluateScans, streamRows } from './evaluate.js';
import { explainScans, planScans } from './explain.js';
import { requireReadableAtOnce, sourceOf, SourceReader } from './source.js';
import { readsFiles } from './split.js';

function takeOver(nodes: readonly Node[]): Streamed | undefined {
  if (!postOrder(nodes).some(readsFiles)) return undefined;
  return {
    *evaluate(options, isAsync) {
      yield* evaluateScans(nodes, options, isAsync);
    },
    plan: (options) => planScans(nodes, options),
    explain: (options) => explainScans(nodes, options),
    blocks: (options) => streamRows(nodes[0], options),
  };
}

/** `compile()` makes one plan of its body, in which a scanned matrix can only be loaded. */
function loadingKernel() {
  return hostKernel({
    name: 'load',
    op: 'scan',
    offer: () => ({ takes: [], gives: 'dense', flops: 0, traffic: 0, pace: 'blocked' }),
    *run({ node }, _, { isAsync }) {
      const source = sourceOf(node);
      if (!isAsync) source.shards.forEach(requireReadableAtOnce);
      const target = allocateDense('scanMatrix', node);
      const reader = new SourceReader(source, isAsync);
      try {
        yield* reader.read(0, target);
      } finally {
        reader.close();
      }
      return target;
    },
  });
}

let isStarted = false;

export function startStreaming(): void {
  if (isStarted) return;
  isStarted = true;
  installStreaming(takeOver);
  extendMachine({ kernels: [loadingKernel()] });
}
