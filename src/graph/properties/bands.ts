// Where a matrix's non-zeros can be.
import type { Shape, Storage } from '../../storage/storage.js';
import type { Facts, Property } from '../facts.js';
import { is, isAssumed, type Node } from '../node.js';
import { FINITE } from './bound.js';
import { hasNoStructure, visitOutline } from './scans.js';

/** Entry (i, j) is zero unless −lower ≤ j − i ≤ upper. Neither is negative. */
export interface Bands {
  readonly lower: number;
  readonly upper: number;
}

function within({ rows, cols }: Shape, lower = Infinity, upper = Infinity): Bands {
  return {
    lower: Math.max(0, Math.min(lower, rows - 1)),
    upper: Math.max(0, Math.min(upper, cols - 1)),
  };
}

function scanBands(storage: Storage): Bands {
  if (hasNoStructure(storage)) return within(storage);
  let lower = 0;
  let upper = 0;
  visitOutline(storage, (row, col) => {
    lower = Math.max(lower, row - col);
    upper = Math.max(upper, col - row);
  });
  return { lower, upper };
}

function inverseBands(node: Node, a: Bands): Bands {
  return within(node, a.lower && Infinity, a.upper && Infinity);
}

/** What the operation does to the bands of finite operands. */
function combinedBands(node: Node, [a, b]: readonly Bands[]): Bands {
  switch (node.op) {
    case 'matmul':
      return within(node, a.lower + b.lower, a.upper + b.upper);
    case 'power': {
      const { exponent } = (node as Node<'power'>).params;
      return within(node, a.lower * exponent, a.upper * exponent);
    }
    case 'hadamard':
      return within(node, Math.min(a.lower, b.lower), Math.min(a.upper, b.upper));
    case 'inverse':
      return inverseBands(node, a);
    case 'scale':
      return a;
    default:
      return within(node);
  }
}

function inferBands(node: Node, inputs: readonly Bands[], facts: Facts): Bands {
  const [a, b] = inputs;
  if (node.layout === 'diagonal' || isAssumed(node, 'diagonal')) return within(node, 0, 0);
  if (is(node, 'annotate')) {
    const lower = isAssumed(node, 'upper') ? 0 : a.lower;
    return { lower, upper: isAssumed(node, 'lower') ? 0 : a.upper };
  }
  if (node.op === 'toFormat' || (node.op === 'cast' && node.type.kind !== 'custom')) return a;
  if (is(node, 'band'))
    return within(node, Math.min(a.lower, node.params.lower), Math.min(a.upper, node.params.upper));
  const factor = is(node, 'decomposed') ? node.params.name : node.op;
  if (factor === 'L' || factor === 'cholesky') return within(node, Infinity, 0);
  if (factor === 'U' || factor === 'qrR') return within(node, 0, Infinity);
  if (factor === 'D') return within(node, 1, 1);
  if (is(node, 'unary') && node.params.fn === 'neg') return a;
  if (node.op === 'transpose') return { lower: a.upper, upper: a.lower };
  if (is(node, 'slice')) {
    const shift = node.params.col - node.params.row;
    return within(node, a.lower + shift, a.upper - shift);
  }
  if (node.op === 'add' || node.op === 'sub')
    return within(node, Math.max(a.lower, b.lower), Math.max(a.upper, b.upper));

  const bands = combinedBands(node, inputs);
  const full = within(node);
  const isFull = bands.lower === full.lower && bands.upper === full.upper;
  // A NaN or an Infinity spoils the stored zeros that it is multiplied with.
  return isFull || facts.of(FINITE, node) ? bands : full;
}

export const BANDS: Property<Bands> = { scan: scanBands, infer: inferBands };

function oneBlock({ rows }: Shape): number[] {
  return [0, rows];
}

function scanBlocks(storage: Storage): number[] {
  if (storage.rows !== storage.cols || storage.rows === 0) return oneBlock(storage);
  if (hasNoStructure(storage)) return oneBlock(storage);
  const reaches = new Int32Array(storage.rows);
  visitOutline(storage, (row, col) => {
    const first = Math.min(row, col);
    reaches[first] = Math.max(reaches[first], row, col);
  });
  const boundaries = [0];
  for (let i = 0, reach = 0; i < storage.rows; i++) {
    reach = Math.max(reach, reaches[i]);
    if (reach <= i) boundaries.push(i + 1);
  }
  return boundaries;
}

function assembledBlocks(node: Node<'assemble'>): number[] {
  const { corners } = node.params;
  const isBlock = ({ rows, cols }: Node, i: number): boolean =>
    rows === cols && corners[i][0] === corners[i][1];
  if (!node.inputs.every(isBlock)) return oneBlock(node);
  return [...new Set([0, ...corners.map(([row]) => row), node.rows])].sort((a, b) => a - b);
}

function inferBlocks(
  node: Node,
  inputs: readonly (readonly number[])[],
  facts: Facts,
): readonly number[] {
  const { op, rows, cols } = node;
  if (rows !== cols || rows === 0) return oneBlock(node);
  if (node.layout === 'diagonal') return Array.from({ length: rows + 1 }, (_, i) => i);
  if (op === 'annotate' || op === 'toFormat' || op === 'transpose') return inputs[0];
  if (op === 'cast' && node.type.kind !== 'custom') return inputs[0];
  if (is(node, 'assemble')) return assembledBlocks(node);

  const isSum = op === 'add' || op === 'sub';
  let boundaries: readonly number[] = [];
  if (op === 'scale' || op === 'power' || op === 'inverse') {
    boundaries = inputs[0];
  } else if ((isSum || op === 'matmul') && node.inputs[0].cols === cols) {
    const others = new Set(inputs[1]);
    boundaries = inputs[0].filter((boundary) => others.has(boundary));
  }
  return boundaries.length > 2 && (isSum || facts.of(FINITE, node)) ? boundaries : oneBlock(node);
}

/** Where a square matrix's diagonal blocks start, and then its order: [0, n] if there is only one. */
export const BLOCKS: Property<readonly number[]> = { scan: scanBlocks, infer: inferBlocks };
