import { DTypeError } from '../errors.js';
import { apply } from '../graph/build.js';
import type { Facts } from '../graph/facts.js';
import type { Node } from '../graph/node.js';
import { operatorOf } from '../graph/operators/index.js';
import { flopsAsWritten } from '../graph/properties/entries.js';
import { postOrder } from '../graph/traverse.js';
import type { Machine } from '../runtime/machine.js';
import { skipsSearch } from './eager.js';
import { fuseConjugates } from './passes/fuse-conjugates.js';
import { fuseElementwise } from './passes/fuse-elementwise.js';
import { fuseProducts } from './passes/fuse-products.js';
import { keepLeadingVectors } from './passes/leading-vectors.js';
import { Rewriter } from './passes/rewriter.js';
import { sampleChains } from './passes/sample-chains.js';
import { simplifications } from './passes/simplify.js';
import { pushDownSlices } from './passes/slice-pushdown.js';
import { Pricer } from './physical/cost.js';
import { lifetimes } from './physical/lifetimes.js';
import { Lowering } from './physical/lower.js';
import { ABOUT_OPERANDS, mayGuess, type PlanOptions, type Program } from './program.js';
import { searchForms } from './search/search.js';
import type { Snapshot } from './snapshot.js';

function expand(roots: readonly Node[], rewriter: Rewriter, pricer: Pricer): readonly Node[] {
  if (!rewriter.orderOf(roots).some((node) => 'expand' in operatorOf(node))) return roots;
  return rewriter.transform(roots, (node) =>
    pricer.isClaimed(node) ? undefined : operatorOf(node).expand?.(node, apply),
  );
}

/** The passes, in order. docs/planner.md mirrors them. Checks may come before the roots that it returns. */
function rewrite(
  roots: readonly Node[],
  rewriter: Rewriter,
  machine: Machine,
  options: PlanOptions,
  flops: number,
  optional: number,
): readonly Node[] {
  const { facts } = rewriter;
  const pricer = new Pricer(machine, facts, options);
  let graph: readonly Node[] = rewriter.share(roots);
  if (options.optimize && !roots.every(skipsSearch)) {
    graph = rewriter.applyRules(graph, simplifications);
    graph = pushDownSlices(graph, rewriter);
    graph = keepLeadingVectors(graph, rewriter);
    const { guesses } = options;
    if (!rewriter.orderOf(graph).some((node) => pricer.isClaimed(node)))
      graph = sampleChains(graph, rewriter, mayGuess(options, ABOUT_OPERANDS));
    // Priced on one thread, so that the form, and with it the rounding, is the same on any number.
    const alone = new Pricer(machine, facts, { ...options, backend: 'cpu', isAsync: false });
    const setting = { rewriter, pricer: alone, guesses, flopsAsWritten: flops, optional };
    graph = searchForms(graph, setting);
    graph = fuseProducts(graph, rewriter, pricer);
    graph = fuseConjugates(graph, rewriter, pricer);
  }
  graph = expand(graph, rewriter, pricer);
  return fuseElementwise(graph, rewriter, pricer, options.optimize);
}

function planWith(
  { roots, written, rules, inputs, optional = 0 }: Snapshot,
  facts: Facts,
  machine: Machine,
  options: PlanOptions,
): Program {
  const flops = postOrder(written).reduce((sum, node) => sum + flopsAsWritten(node, facts), 0);
  const rewriter = new Rewriter(facts, options.optimize);
  const graph = rewrite(roots, rewriter, machine, options, flops, optional);
  const checks = graph.slice(0, graph.length - roots.length);
  const results = graph.slice(checks.length);
  const required = roots.length - optional;
  const unformed = [...results.keys()].filter(
    (i) => i >= required && results[i] === results[required - 1],
  );
  const lowered = new Lowering(results, checks, inputs, facts, machine, options).run();
  const kernelRules = lowered.steps.flatMap(({ offer }) => offer.rule ?? []);
  const applied = [...new Set([...rules, ...rewriter.fired, ...kernelRules])];
  const planned = lowered.steps.reduce((sum, { offer }) => sum + offer.flops, 0);
  // The operators count a solve as dense, which would credit the planner with a sparse solver's saving.
  const isSparseAsWritten = applied.length === 0 && inputs.some(({ layout }) => layout !== 'dense');
  return {
    ...lowered,
    ...lifetimes(lowered),
    inputs,
    written,
    unformed,
    rules: applied,
    flops: planned,
    flopsAsWritten: isSparseAsWritten ? planned : flops,
  };
}

/**
 * A pure function of the graph, what `facts` says of the data, and the machine. A rewrite or a
 * kept factorisation can lead to a step that no kernel takes, so plainer plans stand behind it.
 */
export function planProgram(
  snapshot: Snapshot,
  facts: Facts,
  machine: Machine,
  options: PlanOptions,
): Program {
  for (const plainer of [{}, { ignoresKeptFactors: true }, { guesses: false }]) {
    try {
      return planWith(snapshot, facts, machine, (options = { ...options, ...plainer }));
    } catch (error) {
      if (!(error instanceof DTypeError)) throw error;
    }
  }
  return planWith(snapshot, facts, machine, { ...options, optimize: false });
}
