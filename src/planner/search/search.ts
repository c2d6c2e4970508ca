// The cost-based choice among equivalent forms of a graph.
import { apply } from '../../graph/build.js';
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { FINITE } from '../../graph/properties/bound.js';
import { BY_HALVES } from '../../graph/properties/special.js';
import { lookUp, readerCounts } from '../../graph/traverse.js';
import { flipped, inLayout, viewed, type Rewriter } from '../passes/rewriter.js';
import type { Pricer } from '../physical/cost.js';
import { Enumerator, StepPricer } from './alternatives.js';
import { extract, type Decision, type Demand } from './extraction.js';
import { ExpressionTable, type Expression } from './normal-form.js';
import { Normalization } from './normalize.js';

/** Alternatives that any search may make, and the written flops that pay for one more. */
const BASE_BUDGET = 3000;
const FLOPS_PER_ALTERNATIVE = 2e5;
const LARGEST_BUDGET = 200000;
/** A graph of more nodes is searched only if its flops pay for an alternative for every few of them. */
const MOST_NODES_ALWAYS_SEARCHED = 1000;
const NODES_PER_ALTERNATIVE = 16;

const PRODUCTS: ReadonlySet<string> = new Set(['matmul', 'power', 'solve', 'inverse']);

export interface SearchSetting {
  readonly rewriter: Rewriter;
  readonly pricer: Pricer;
  readonly mayGuess: boolean;
  readonly flopsAsWritten: number;
}

function hasChoices(order: readonly Node[], budget: number): boolean {
  if (order.length > MOST_NODES_ALWAYS_SEARCHED + NODES_PER_ALTERNATIVE * (budget - BASE_BUDGET))
    return false;
  if (!order.some(({ op }) => PRODUCTS.has(op))) return false;
  const operations = order.filter(
    ({ op }) => op !== 'input' && op !== 'transpose' && op !== 'annotate',
  );
  const [{ op, rows, cols }] = operations;
  return operations.length > 1 || op === 'power' || (op === 'matmul' && Math.min(rows, cols) > 1);
}

class Search {
  readonly rules = new Set<string>();
  /** The atoms that the chosen form takes to be finite. */
  readonly assumedFinite = new Set<Node>();
  private readonly normalization: Normalization;
  private readonly needed: Set<Node>;
  private readonly decisions: ReadonlyMap<Expression, Decision>;
  private readonly examined = new Set<Expression>();
  private readonly computed = new Map<Decision, Node>();
  private readonly rebuilt = new Map<Node, Node>();

  constructor(
    private readonly order: readonly Node[],
    roots: readonly Node[],
    private readonly setting: SearchSetting,
    budget: number,
    isEligible: (node: Node) => boolean,
  ) {
    const { rewriter, pricer, mayGuess } = setting;
    const table = new ExpressionTable(rewriter.facts);
    const steps = new StepPricer(table, pricer, rewriter.facts);
    const readers = readerCounts(order, roots);
    this.normalization = new Normalization(table, steps, rewriter.facts);
    this.needed = new Set(roots);
    const { forms, expressions } = this.normalization;
    for (const node of order) {
      this.normalization.add(
        node,
        isEligible(node) && !pricer.isClaimed(node),
        lookUp(readers, node) > 1,
      );
      if (!forms.has(node)) node.inputs.forEach((input) => this.needed.add(input));
      else if (forms.get(node) !== expressions.get(node)) this.needed.add(node);
    }

    const demands: Demand[] = [];
    for (const [node, expression] of forms) {
      const { kind } = expression.canonical.structure;
      const isShared = lookUp(readers, node) > 1 && kind !== 'atom' && kind !== 'inverse';
      if (this.needed.has(node)) demands.push({ expression, isShared: false });
      else if (isShared) demands.push({ expression, isShared });
    }
    this.decisions = extract(
      new Enumerator(table, steps, pricer, mayGuess, budget),
      demands,
    ).planned;
    this.recordRewrites();
  }

  /** Builds the chosen form, and tells what each needed node or atom has become. */
  emit(): ReadonlyMap<Node, Node> {
    const { rewriter } = this.setting;
    for (const node of this.order) {
      const form = this.normalization.forms.get(node);
      if (!form) {
        const inputs = node.inputs.map((input) => lookUp(this.rebuilt, input));
        this.rebuilt.set(node, rewriter.over(node, inputs));
      } else if (this.needed.has(node)) {
        const value = this.oriented(form, this.decisions.get(form.canonical) as Decision);
        this.rebuilt.set(node, rewriter.adopt(inLayout(value, node.layout), node));
      }
    }
    return this.rebuilt;
  }

  /** Notes the rules that the chosen form used, and the atoms that those need to be finite. */
  private recordRewrites(): void {
    for (const { rule, operands } of this.normalization.simplifications) {
      this.rules.add(rule);
      operands.forEach((operand) => this.assumeFinite(operand));
    }
    for (const { expression, alternative } of this.decisions.values()) {
      if (!alternative) continue;
      const [left, right] = alternative.operands;
      const isGram = alternative.byHalves && left.transposed === right;
      const isTwoFactors = expression.factors.length === 2 && !alternative.rule;
      if (!(alternative.isExact || isTwoFactors) || (alternative.byHalves && !isGram))
        this.assumeFinite(expression);
      if (alternative.rule) this.rules.add(alternative.rule);
      if (
        !alternative.isWritten &&
        expression.factors.length > 2 &&
        alternative.operands.length === 2
      )
        this.rules.add('reorder-chain');
    }
  }

  private assumeFinite(expression: Expression): void {
    if (this.examined.has(expression)) return;
    this.examined.add(expression);
    const { structure, lastAtom } = expression;
    if (structure.kind === 'atom' && lastAtom >= 0) this.assumedFinite.add(structure.node);
    for (const part of structure.parts) this.assumeFinite(part);
  }

  private oriented(expression: Expression, decision: Decision): Node {
    const node = this.computed.get(decision) ?? this.compute(decision);
    this.computed.set(decision, node);
    return expression === decision.expression ? node : this.setting.rewriter.adopt(flipped(node));
  }

  private compute({ expression, alternative, operands }: Decision): Node {
    const { rewriter } = this.setting;
    const representative = expression.representative as Node;
    if (!alternative) return this.rebuilt.get(representative) ?? rewriter.adopt(representative);
    const inputs = alternative.operands.map((operand, i) => this.oriented(operand, operands[i]));
    const node = rewriter.adopt(
      alternative.build(inputs),
      this.normalization.forms.has(representative) ? representative : undefined,
    );
    if (alternative.byHalves) rewriter.facts.declare(BY_HALVES, node, true);
    return node;
  }
}

/**
 * Most identities fail at a NaN or an Infinity. Where the data shows one, only the finite parts
 * are searched. Where one could come of a computation, the plan checks for it as it runs: those
 * checks come first in the list that is returned, before the roots.
 */
export function searchForms(roots: readonly Node[], setting: SearchSetting): readonly Node[] {
  const { rewriter, mayGuess, flopsAsWritten } = setting;
  const order = rewriter.orderOf(roots);
  const budget = Math.min(
    BASE_BUDGET + flopsAsWritten / FLOPS_PER_ALTERNATIVE,
    LARGEST_BUDGET + order.length,
  );
  if (!hasChoices(order, budget)) return roots;

  const isFinite = (node: Node): boolean => rewriter.facts.of(FINITE, node);
  const unprovenIn = ({ assumedFinite }: Search): Node[] =>
    order.filter((node) => assumedFinite.has(node) && sizeOf(node) > 0 && !isFinite(node));
  let search = new Search(order, roots, setting, budget, () => true);
  if (unprovenIn(search).some((atom) => !mayGuess || viewed(atom).op === 'input'))
    search = new Search(order, roots, setting, budget, isFinite);
  const rebuilt = search.emit();
  for (const rule of search.rules) rewriter.fired.add(rule);
  const checks = unprovenIn(search).map((atom) =>
    rewriter.adopt(apply('checkFinite', [lookUp(rebuilt, atom)], {})),
  );
  return [...checks, ...roots.map((root) => lookUp(rebuilt, root))];
}
