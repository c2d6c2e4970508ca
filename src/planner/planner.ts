import type { Machine } from '../backends/machine.js';
import { apply } from '../graph/build.js';
import type { Facts } from '../graph/facts.js';
import type { Node } from '../graph/node.js';
import { operatorOf } from '../graph/operators/index.js';
import { flopsAsWritten } from '../graph/properties/entries.js';
import { postOrder } from '../graph/traverse.js';
import { reorderChains } from './chain.js';
import { fuseElementwise } from './fusion.js';
import { lifetimes } from './lifetimes.js';
import { Lowering } from './lower.js';
import type { PlanOptions, Program } from './program.js';
import { Rewriter } from './rewrite.js';
import { inverseRules } from './rules/inverses.js';
import { viewRules } from './rules/views.js';
import type { Snapshot } from './snapshot.js';

type Pass = (roots: readonly Node[], rewriter: Rewriter) => Node[];

const shareSubexpressions: Pass = (roots, rewriter) => rewriter.transform(roots, () => undefined);

const expand: Pass = (roots, rewriter) =>
  rewriter.transform(roots, (node) => operatorOf(node).expand?.(node, apply));

/** In order. docs/planner.md mirrors this list. */
const optimizingPasses: readonly Pass[] = [
  (roots, rewriter) => {
    const shared = shareSubexpressions(roots, rewriter);
    if (postOrder(shared).length < postOrder(roots).length)
      rewriter.fired.add('share-subexpression');
    return shared;
  },
  (roots, rewriter) => rewriter.applyRules(roots, viewRules),
  reorderChains,
  (roots, rewriter) => rewriter.applyRules(roots, [...inverseRules, ...viewRules]),
  expand,
  (roots, rewriter) => fuseElementwise(roots, rewriter, true),
];

const literalPasses: readonly Pass[] = [
  expand,
  (roots, rewriter) => fuseElementwise(roots, rewriter, false),
];

/** A pure function of the graph, what scans of the data say, and the machine. */
export function planProgram(
  { roots, written, rules, inputs }: Snapshot,
  facts: Facts,
  machine: Machine,
  options: PlanOptions,
): Program {
  const rewriter = new Rewriter(facts, options.optimize);
  const passes = options.optimize ? optimizingPasses : literalPasses;
  const rewritten = passes.reduce((graph: readonly Node[], pass) => pass(graph, rewriter), roots);
  const lowered = new Lowering(rewritten, inputs, facts, machine, options).run();
  return {
    ...lowered,
    ...lifetimes(lowered),
    inputs,
    written,
    rules: [...rules, ...rewriter.fired],
    flops: lowered.steps.reduce((sum, { offer }) => sum + offer.flops, 0),
    flopsAsWritten: postOrder(written).reduce((sum, node) => sum + flopsAsWritten(node, facts), 0),
  };
}
