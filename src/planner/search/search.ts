// The cost-based choice among equivalent forms of a graph.
import { apply } from '../../graph/build.js';
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { FINITE } from '../../graph/properties/bound.js';
import { BY_HALVES } from '../../graph/properties/special.js';
import { lookUp, readerCounts } from '../../graph/traverse.js';
import { flipped, inLayout, viewed, type Rewriter } from '../passes/rewriter.js';
import type { Pricer } from '../physical/cost.js';
import { Algebra } from './algebra.js';
import type { Expression } from './expression.js';
import { extract, type Decision, type Demand } from './extract.js';
import { Lifting } from './lift.js';
import { Cookbook } from './recipes.js';
import { Steps } from './steps.js';

/** Recipes that any search may make, and the written flops that pay for one more. */
const BASE_EFFORT = 3000;
const FLOPS_PER_RECIPE = 2e5;
const MOST_EFFORT = 200000;
/** A graph of more nodes is searched only if its flops pay for a recipe for every few of them. */
const MOST_NODES_ALWAYS_SEARCHED = 1000;
const NODES_PER_RECIPE = 16;

const PRODUCTS: ReadonlySet<string> = new Set(['matmul', 'power', 'solve', 'inverse']);

export interface SearchSetting {
  readonly rewriter: Rewriter;
  readonly pricer: Pricer;
  readonly mayGuess: boolean;
  readonly flopsAsWritten: number;
}

function hasChoices(order: readonly Node[], effort: number): boolean {
  if (order.length > MOST_NODES_ALWAYS_SEARCHED + NODES_PER_RECIPE * (effort - BASE_EFFORT))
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
  readonly trusted = new Set<Node>();
  private readonly lifting: Lifting;
  private readonly needed: Set<Node>;
  private readonly decisions: ReadonlyMap<Expression, Decision>;
  private readonly examined = new Set<Expression>();
  private readonly computed = new Map<Decision, Node>();
  private readonly rebuilt = new Map<Node, Node>();

  constructor(
    private readonly order: readonly Node[],
    roots: readonly Node[],
    private readonly setting: SearchSetting,
    effort: number,
    isEligible: (node: Node) => boolean,
  ) {
    const { rewriter, pricer, mayGuess } = setting;
    const algebra = new Algebra(rewriter.facts);
    const steps = new Steps(algebra, pricer, rewriter.facts);
    const readers = readerCounts(order, roots);
    this.lifting = new Lifting(algebra, steps, rewriter.facts);
    this.needed = new Set(roots);
    const { meanings, expressions } = this.lifting;
    for (const node of order) {
      this.lifting.add(
        node,
        isEligible(node) && !pricer.isClaimed(node),
        lookUp(readers, node) > 1,
      );
      if (!meanings.has(node)) node.inputs.forEach((input) => this.needed.add(input));
      else if (meanings.get(node) !== expressions.get(node)) this.needed.add(node);
    }

    const demands: Demand[] = [];
    for (const [node, expression] of meanings) {
      const { kind } = expression.primary.structure;
      const isShared = lookUp(readers, node) > 1 && kind !== 'atom' && kind !== 'inverse';
      if (this.needed.has(node)) demands.push({ expression, isShared: false });
      else if (isShared) demands.push({ expression, isShared });
    }
    this.decisions = extract(new Cookbook(algebra, steps, pricer, mayGuess, effort), demands).paid;
    this.takeStock();
  }

  /** Builds the chosen form, and tells what each needed node or atom has become. */
  emit(): ReadonlyMap<Node, Node> {
    const { rewriter } = this.setting;
    for (const node of this.order) {
      const meaning = this.lifting.meanings.get(node);
      if (!meaning) {
        const inputs = node.inputs.map((input) => lookUp(this.rebuilt, input));
        this.rebuilt.set(node, rewriter.over(node, inputs));
      } else if (this.needed.has(node)) {
        const value = this.oriented(meaning, this.decisions.get(meaning.primary) as Decision);
        this.rebuilt.set(node, rewriter.adopt(inLayout(value, node.layout), node));
      }
    }
    return this.rebuilt;
  }

  private takeStock(): void {
    for (const { rule, operands } of this.lifting.simplifications) {
      this.rules.add(rule);
      operands.forEach((operand) => this.trust(operand));
    }
    for (const { expression, recipe } of this.decisions.values()) {
      if (!recipe) continue;
      const [left, right] = recipe.operands;
      const isGram = recipe.byHalves && left.twin === right;
      const isTwoFactors = expression.factors.length === 2 && !recipe.rule;
      if (!(recipe.isExact || isTwoFactors) || (recipe.byHalves && !isGram)) this.trust(expression);
      if (recipe.rule) this.rules.add(recipe.rule);
      if (!recipe.isWritten && expression.factors.length > 2 && recipe.operands.length === 2)
        this.rules.add('reorder-chain');
    }
  }

  private trust(expression: Expression): void {
    if (this.examined.has(expression)) return;
    this.examined.add(expression);
    const { structure, lastAtom } = expression;
    if (structure.kind === 'atom' && lastAtom >= 0) this.trusted.add(structure.node);
    for (const part of structure.parts) this.trust(part);
  }

  private oriented(expression: Expression, decision: Decision): Node {
    const node = this.computed.get(decision) ?? this.compute(decision);
    this.computed.set(decision, node);
    return expression === decision.expression ? node : this.setting.rewriter.adopt(flipped(node));
  }

  private compute({ expression, recipe, operands }: Decision): Node {
    const { rewriter } = this.setting;
    const sample = expression.sample as Node;
    if (!recipe) return this.rebuilt.get(sample) ?? rewriter.adopt(sample);
    const inputs = recipe.operands.map((operand, i) => this.oriented(operand, operands[i]));
    const node = rewriter.adopt(
      recipe.build(inputs),
      this.lifting.meanings.has(sample) ? sample : undefined,
    );
    if (recipe.byHalves) rewriter.facts.declare(BY_HALVES, node, true);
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
  const effort = Math.min(
    BASE_EFFORT + flopsAsWritten / FLOPS_PER_RECIPE,
    MOST_EFFORT + order.length,
  );
  if (!hasChoices(order, effort)) return roots;

  const isFinite = (node: Node): boolean => rewriter.facts.of(FINITE, node);
  const doubtfulIn = ({ trusted }: Search): Node[] =>
    order.filter((node) => trusted.has(node) && sizeOf(node) > 0 && !isFinite(node));
  let search = new Search(order, roots, setting, effort, () => true);
  if (doubtfulIn(search).some((atom) => !mayGuess || viewed(atom).op === 'input'))
    search = new Search(order, roots, setting, effort, isFinite);
  const rebuilt = search.emit();
  for (const rule of search.rules) rewriter.fired.add(rule);
  const checks = doubtfulIn(search).map((atom) =>
    rewriter.adopt(apply('checkFinite', [lookUp(rebuilt, atom)], {})),
  );
  return [...checks, ...roots.map((root) => lookUp(rebuilt, root))];
}
