// Cuts a long formula into stages. The cuts fall where least is carried across, in the order in which
// the program built the nodes. For a loop that is the same place in every pass, so the stages have
// one structure and share one cached plan.
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { postOrder } from '../../graph/traverse.js';
import { MOST_EAGER_OPERATIONS } from '../eager.js';
import { isMaterializable } from './materialize.js';

const SHORTEST_STAGE = 24;
/** A formula this long repays longer plans, between which less is carried. */
const LONG_FORMULA = 512;
const SHORTEST_STAGE_OF_LONG = 96;
const LONGEST_STAGE = 160;
/** A dense matrix this many times larger than every operand and result, as a low-rank product is, stays unformed. */
const MOST_GROWTH = 16;

export interface Stage {
  /** What later stages need of it. */
  readonly roots: readonly Node[];
  readonly operations: number;
}

function weightOf(node: Node): number {
  return node.layout === 'dense' ? sizeOf(node) : node.rows + node.cols;
}

/** A pin asks for one plan on its back end. Files, and the arguments of `compile()`, have no values yet. */
export function mustStayWhole({ op, notes }: Node): boolean {
  return op === 'input' || op === 'scan' || (notes?.pin ?? 'auto') !== 'auto';
}

/** The stages to run before the roots themselves. A short formula has none. */
export function stagesOf(roots: readonly Node[]): Stage[] {
  const all = postOrder(roots);
  if (all.length <= MOST_EAGER_OPERATIONS || all.some(mustStayWhole)) return [];
  const order = all.filter(({ value }) => !value).sort((a, b) => a.serial - b.serial);
  const count = order.length;
  const largest = [...all.filter(({ value }) => value), ...roots].reduce(
    (most, node) => Math.max(most, weightOf(node)),
    SHORTEST_STAGE,
  );
  const isKept = (node: Node): boolean =>
    isMaterializable(node) && weightOf(node) <= MOST_GROWTH * largest;

  // What is read through a node that is not kept is needed for as long as that node is.
  const lastUses = new Map(roots.map((root) => [root, count]));
  const carried = new Float64Array(count + 1);
  for (let i = count - 1; i >= 0; i--) {
    const node = order[i];
    let use = lastUses.get(node) as number;
    if (isKept(node)) {
      carried[i] += weightOf(node);
      carried[use] -= weightOf(node);
      use = i;
    }
    for (const input of node.inputs) lastUses.set(input, Math.max(use, lastUses.get(input) ?? 0));
  }
  for (let i = 1; i < count; i++) carried[i] += carried[i - 1];

  const stages: Stage[] = [];
  const shortest = count < LONG_FORMULA ? SHORTEST_STAGE : SHORTEST_STAGE_OF_LONG;
  for (let first = 0; count - first > shortest + SHORTEST_STAGE;) {
    let last = first + shortest - 1;
    const end = Math.min(first + LONGEST_STAGE, count - SHORTEST_STAGE);
    for (let i = last; i < end; i++) if (carried[i] < carried[last]) last = i;
    const nodes = order.slice(first, (first = last + 1));
    const needed = nodes.filter((node) => isKept(node) && (lastUses.get(node) as number) > last);
    if (needed.length > 0) stages.push({ roots: needed, operations: nodes.length });
  }
  return stages;
}
