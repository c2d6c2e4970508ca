// Products and element-wise steps that do not fit `memoryLimit`: the operands stay on the host, and
// an ordinary kernel runs on one tile of them at a time.
import { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import type { RunContext } from '../../runtime/device.js';
import type { Kernel, Offer, Request } from '../../runtime/kernel.js';
import type { TypedArray } from '../../storage/element-type.js';
import { denseEntries } from '../../storage/geometry.js';
import { zeroDense, type Dense, type Shape } from '../../storage/storage.js';
import { isTask, type Task } from '../../task.js';
import type { HeapDense } from './operands.js';
import { heapDevice } from './runtime/device.js';
import type { Heap } from './runtime/heap.js';
import { heapLimit } from './runtime/memory.js';

/** The rest is left to the kernel's workspace and the operand cache. */
const USABLE_SHARE = 0.5;
/** A larger tile is no faster, and its copy would hold the event loop too long. */
const LARGEST_TILE = 2 ** 20;
const SMALLEST_TILE = 2 ** 8;

interface Window extends Shape {
  readonly row: number;
  readonly col: number;
}

function* windows({ rows, cols }: Shape, height: number, width: number): Generator<Window> {
  for (let row = 0; row < rows; row += height) {
    for (let col = 0; col < cols; col += width) {
      yield { row, col, rows: Math.min(height, rows - row), cols: Math.min(width, cols - col) };
    }
  }
}

/** Any typed array, as far as copying and adding within one kind go. */
function numbers(array: unknown): Float64Array {
  return array as Float64Array;
}

function loadTile(heap: Heap, source: Dense, { row, col, rows, cols }: Window): HeapDense {
  const tile = heap.allocateDense({ type: source.type, rows, cols });
  const [from, to] = [numbers(source.values), numbers(heap.view(tile.values))];
  const width = to.length / (rows * cols);
  for (let i = 0; i < rows; i++) {
    const start = (source.offset + (row + i) * source.rowStride + col * source.colStride) * width;
    if (source.colStride === 1) {
      to.set(from.subarray(start, start + cols * width), i * cols * width);
      continue;
    }
    for (let j = 0; j < cols * width; j++) {
      to[i * cols * width + j] = from[start + (j - (j % width)) * source.colStride + (j % width)];
    }
  }
  return tile;
}

function storeTile(
  tile: TypedArray,
  result: Dense,
  { row, col, rows, cols }: Window,
  adds: boolean,
): void {
  const [from, to] = [numbers(tile), numbers(result.values)];
  const length = from.length / rows;
  for (let i = 0; i < rows; i++) {
    const start = ((row + i) * result.cols + col) * (length / cols);
    if (adds) for (let j = 0; j < length; j++) to[start + j] += from[i * length + j];
    else to.set(from.subarray(i * length, (i + 1) * length), start);
  }
}

/** One tile of the result, and the window of each operand that it reads. */
interface Piece {
  readonly target: Window;
  readonly sources: readonly Window[];
  readonly adds: boolean;
}

function* piecesOf(node: Node, tileSize: number): Generator<Piece> {
  if (node.op === 'fused') {
    const width = Math.min(node.cols, tileSize);
    for (const target of windows(node, Math.floor(tileSize / width), width)) {
      yield { target, sources: node.inputs.map(() => target), adds: false };
    }
    return;
  }
  const edge = Math.floor(Math.sqrt(tileSize));
  for (const target of windows(node, edge, edge)) {
    for (const { col: step, cols: depth } of windows(
      { rows: 1, cols: node.inputs[0].cols },
      1,
      edge,
    )) {
      const sources = [
        { ...target, col: step, cols: depth },
        { ...target, row: step, rows: depth },
      ];
      yield { target, sources, adds: step > 0 };
    }
  }
}

function* runInTiles(
  kernel: Kernel,
  node: Node,
  inputs: readonly Dense[],
  run: RunContext,
): Task<Dense> {
  const heap = yield* (run.borrow as NonNullable<RunContext['borrow']>)(heapDevice);
  const share = (USABLE_SHARE * heapLimit()) / (inputs.length + 1) / node.type.bytes;
  const tileSize = Math.max(SMALLEST_TILE, Math.min(LARGEST_TILE, Math.floor(share)));
  const shaped = (whole: Node, { rows, cols }: Shape, parts: readonly Node[]): Node =>
    new Node(whole.op, parts, whole.params, { type: whole.type, rows, cols, layout: 'dense' });

  const result = zeroDense(node);
  for (const { target, sources, adds } of piecesOf(node, tileSize)) {
    const tiles: HeapDense[] = [];
    for (const [i, source] of sources.entries()) {
      tiles.push(loadTile(heap, inputs[i], source));
      yield;
    }
    const part = shaped(
      node,
      target,
      node.inputs.map((input, i) => shaped(input, sources[i], [])),
    );
    const outcome = kernel.run({ node: part, choice: undefined }, tiles, heap);
    const tile = (isTask(outcome) ? yield* outcome : outcome) as HeapDense;
    storeTile(heap.view(tile.values), result, target, adds);
    for (const block of heap.endStep()) heap.release(block);
  }
  return result;
}

/** The bytes of the result and the dense operands. A repeated scalar takes none. */
function exceedsMemory({ node, operands }: Request, { gives }: Offer): boolean {
  let bytes = gives === 'dense' ? sizeOf(node) * node.type.bytes : 0;
  operands.forEach((operand, i) => (bytes += denseEntries(operand) * node.inputs[i].type.bytes));
  return bytes > heapLimit();
}

function tiledVariant(kernel: Kernel): Kernel {
  return {
    ...kernel,
    device: undefined,
    offer(request) {
      const offer = kernel.offer(request);
      // A choice says something of the whole operands, such as that one is triangular.
      if (!offer || offer.choice !== undefined || !exceedsMemory(request, offer)) return undefined;
      const takes = request.operands.map(() => 'strided' as const);
      return {
        ...offer,
        takes,
        traffic: 4 * offer.traffic,
        reason: 'in tiles: larger than memoryLimit',
      };
    },
    run: ({ node }, inputs: readonly Dense[], run: RunContext) =>
      runInTiles(kernel, node, inputs, run),
  };
}

/**
 * A factorisation would take hours on the host, so one that does not fit is refused instead. A fused
 * product is made only from one that fits.
 */
function mustStayOnHeap({ node, operands }: Request): boolean {
  const isFused = node.op === 'multiplyAdd' || node.op === 'conjugatedProduct';
  return isFused || node.layout === 'factors' || operands[0]?.format === 'factors';
}

/** Holds kernels to `memoryLimit`. Past it, a step goes to a tiled variant or to a host kernel. */
export function withinMemory(kernels: readonly Kernel[]): Kernel[] {
  const tileable = kernels.filter(
    ({ op, name }) => op === 'fused' || (op === 'matmul' && name === 'gemm'),
  );
  const bounded = kernels.map((kernel): Kernel => ({
    ...kernel,
    offer(request) {
      const offer = kernel.offer(request);
      return offer && (mustStayOnHeap(request) || !exceedsMemory(request, offer))
        ? offer
        : undefined;
    },
  }));
  return [...bounded, ...tileable.map(tiledVariant)];
}
