// Groups what is wanted of the files into as few passes as their dependencies allow.
import { LimitError } from '../errors.js';
import type { Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import { operatorOf } from '../graph/operators/index.js';
import { lookUp } from '../graph/traverse.js';
import { settings } from '../settings.js';
import { fits, LARGEST_DIMENSION } from '../storage/room.js';
import { formatBytes, formatShape } from '../units.js';
import { textOf } from './nodes.js';
import { partsOf, readsOf } from './rowwise.js';
import { sourceOf, type Stretch } from './source.js';
import type { Loading, Output, Splitter, Summing } from './split.js';

/** The widest matrix of a block takes this much, unless its summary is so large that merging would dominate. */
const BLOCK_BYTES = 2 ** 22;
const LARGEST_USUAL_BLOCK = 2 ** 25;
const BLOCKS_IN_LIMIT = 16;
/** A result with more entries is not kept unless it was asked for. */
const MOST_KEPT_ENTRIES = 2 ** 22;

export interface Pass {
  readonly rows: number;
  readonly sums: Summing[];
  readonly loads: Loading[];
}

/** Passes that need only what earlier rounds gave. */
export interface Round {
  readonly passes: Pass[];
  /** The user's nodes that are known after it, with their formulas. Keeping them spares a loop these passes. */
  readonly kept: [node: Node, formula: Node][];
}

export function tallOf({ sums, loads }: Pass): Node[] {
  return [...sums.flatMap(({ fold }) => fold.operands), ...loads.map(({ tall }) => tall)];
}

/** The small formulas that have to be evaluated before the pass. */
export function operandsOf(pass: Pass): Node[] {
  const lists = pass.loads.flatMap(({ list }) => list ?? []);
  return [...partsOf(tallOf(pass)).operands, ...lists].filter(({ value }) => !value);
}

function needsOf(output: Output): readonly Node[] {
  if ('fold' in output) return output.fold.operands;
  return output.list ? [output.tall, output.list] : [output.tall];
}

/** Every node that the roots need, through passes too, with how many rounds come before it is known. */
function levelsOf(roots: readonly Node[], { outputs }: Splitter): Map<Node, number> {
  const needs = (node: Node): readonly Node[] => {
    const output = outputs.get(node);
    return output ? needsOf(output) : node.inputs;
  };
  const live = new Set(roots);
  for (const node of live) for (const needed of needs(node)) live.add(needed);
  const levels = new Map<Node, number>();
  // A node is made after all that it needs.
  for (const node of [...live].sort((a, b) => a.serial - b.serial)) {
    const deepest = needs(node).reduce((most, each) => Math.max(most, lookUp(levels, each)), 0);
    levels.set(node, outputs.has(node) ? deepest + 1 : deepest);
  }
  return levels;
}

export function roundsFor(roots: readonly Node[], splitter: Splitter): Round[] {
  const levels = levelsOf(roots, splitter);
  const rounds: Round[] = [];
  const placed = new Set<Output>();
  for (const [node, level] of levels) {
    const output = splitter.outputs.get(node);
    if (!output || placed.has(output)) continue;
    placed.add(output);
    const { passes } = (rounds[level - 1] ??= { passes: [], kept: [] });
    const [{ rows }] = needsOf(output);
    let pass = passes.find((other) => other.rows === rows);
    if (!pass) passes.push((pass = { rows, sums: [], loads: [] }));
    if ('fold' in output) pass.sums.push(output);
    else pass.loads.push(output);
  }
  for (const [node, formula] of splitter.costly) {
    const isWorthIt = node.layout === 'dense' && node.op !== 'inverse' && !operatorOf(node).view;
    if (isWorthIt && sizeOf(node) <= MOST_KEPT_ENTRIES)
      rounds[(levels.get(formula) ?? 0) - 1]?.kept.push([node, formula]);
  }
  return rounds;
}

/** It depends on the formula and not on the files or the machine, so that the bits do not either. */
export function blockRowsOf(pass: Pass): number {
  const { cut } = partsOf(tallOf(pass));
  const sources = new Set(cut.filter(({ op }) => op === 'scan').map(sourceOf));
  const readCols = [...sources].reduce((sum, { cols }) => sum + cols, 0);
  const rowBytes = 8 * cut.reduce((most, { cols }) => Math.max(most, cols), readCols);
  const summaryBytes = pass.sums
    .flatMap(({ results }) => results)
    .reduce((most, result) => Math.max(most, 8 * sizeOf(result)), 0);
  const ample = Math.max(Math.min(8 * summaryBytes, LARGEST_USUAL_BLOCK), 2 * summaryBytes);
  const bytes = Math.min(Math.max(BLOCK_BYTES, ample), settings().sizeLimit / BLOCKS_IN_LIMIT);
  return Math.max(1, Math.floor(bytes / rowBytes));
}

/** What a pass reads of each file. */
export function stretchesOf(pass: Pass): Stretch[] {
  return readsOf(tallOf(pass), { start: 0, count: pass.rows }).flatMap(([scan, range]) =>
    sourceOf(scan).stretches(range.start, range.count),
  );
}

export function bytesOnDisk(stretches: readonly Stretch[]): number {
  return stretches.reduce((sum, { shard, count }) => sum + (shard.size * count) / shard.rows, 0);
}

/** An operation as the user called it. */
export function nameOf(reader: Node): string {
  const { notation } = operatorOf(reader);
  const named: Partial<Record<Node['op'], string>> = {
    quantile: 'median or quantile',
    qrQ: 'The Q of qr',
    leastSquares: 'solve',
    assemble: 'Joining',
    takeAlong: 'topK',
  };
  if (reader.op === 'spectralPart') return 'The long factor of svd';
  const isCall = typeof notation === 'object' && 'call' in notation;
  return named[reader.op] ?? (isCall ? notation.call(reader.params) : reader.op);
}

export function requireLoadable({ result, reader }: Loading): void {
  const bytes = sizeOf(result) * result.type.bytes;
  if (fits(bytes) && result.rows <= LARGEST_DIMENSION) return;
  const limit = fits(bytes)
    ? `${LARGEST_DIMENSION} rows`
    : `${formatBytes(settings().sizeLimit)} that sizeLimit sets`;
  const what = `${textOf(result)} (${formatShape(result)}) in memory at once: ${formatBytes(bytes)}, past the limit of ${limit}`;
  throw new LimitError(
    reader
      ? `${nameOf(reader)} needs all the rows of ${what}. Apply it to fewer rows or columns, or raise the limit with configure().`
      : `Evaluating or reading a matrix whole puts ${what}. Reduce it, take a slice, or stream it to .npy or .csv with writeMatrix().`,
  );
}
