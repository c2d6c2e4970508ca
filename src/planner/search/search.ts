// The cost-based choice among equivalent forms of a graph.
import { apply } from '../../graph/build.js';
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { viewed } from '../../graph/operators/index.js';
import { FINITE } from '../../graph/properties/bound.js';
import { BY_HALVES } from '../../graph/properties/special.js';
import { lookUp, postOrder, readerCounts } from '../../graph/traverse.js';
import { flipped, inLayout, type Rewriter } from '../passes/rewriter.js';
import type { Pricer } from '../physical/cost.js';
import { ABOUT_OPERANDS, mayGuess, type PlanOptions } from '../program.js';
import { Enumerator, StepPricer } from './alternatives.js';
import { roundingCheck } from './checks.js';
import { extract, type Decision, type Demand } from './extraction.js';
import { ExpressionTable, type Expression } from './normal-form.js';
import { Normalization } from './normalize.js';
import type { Builder } from './structure/factored.js';
import { Structures } from './structure/structures.js';

/** Alternatives that any search may make, and the written flops that pay for one more. */
const BASE_BUDGET = 3000;
const FLOPS_PER_ALTERNATIVE = 2e5;
const LARGEST_BUDGET = 200000;
/** A graph of more nodes is searched only if its flops pay for an alternative for every few of them. */
const MOST_NODES_ALWAYS_SEARCHED = 1000;
const NODES_PER_ALTERNATIVE = 16;

const PRODUCTS: ReadonlySet<string> = new Set([
  'matmul',
  'power',
  'solve',
  'inverse',
  'kron',
  'det',
]);

export interface SearchSetting {
  readonly rewriter: Rewriter;
  readonly pricer: Pricer;
  readonly guesses: PlanOptions['guesses'];
  readonly flopsAsWritten: number;
  /** How many of the last roots are wanted only if the plan forms them. */
  readonly optional: number;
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

/** There is one way to compute it, or others have checks of their own. */
function isPrimitive({ structure: { kind } }: Expression): boolean {
  return kind === 'atom' || kind === 'inverse' || kind === 'power';
}

class Search {
  readonly rules = new Set<string>();
  /** The atoms that the chosen form takes to be finite. */
  readonly assumedFinite = new Set<Node>();
  /** The steps that check the chosen form's guesses, each after those of its operands. */
  readonly checks: Node[] = [];
  private readonly normalization: Normalization;
  private readonly needed: Set<Node>;
  private readonly decisions: ReadonlyMap<Expression, Decision>;
  private readonly examined = new Set<Expression>();
  private readonly computed = new Map<Decision, Node>();
  private readonly rebuilt = new Map<Node, Node>();
  /** The solutions of structured systems, and their right sides. */
  private readonly solved = new Map<Node, Node>();

  constructor(
    private readonly order: readonly Node[],
    roots: readonly Node[],
    private readonly setting: SearchSetting,
    budget: number,
    isEligible: (node: Node) => boolean,
  ) {
    const { rewriter, pricer, guesses } = setting;
    const table = new ExpressionTable(rewriter.facts);
    const isAllowed = (name: string): boolean => mayGuess(setting, name);
    const structures = new Structures(table, pricer, rewriter.facts, isAllowed);
    const steps = new StepPricer(table, pricer, rewriter.facts, structures);
    const required = roots.slice(0, roots.length - setting.optional);
    const readers = readerCounts(order, roots);
    this.normalization = new Normalization(table, steps, rewriter.facts, guesses !== false);
    const sums = order.filter(({ op }) => op === 'add' || op === 'sub');
    const summed = new Set(postOrder(sums));
    this.needed = new Set(required);
    const { forms, expressions } = this.normalization;
    for (const node of order) {
      this.normalization.add(
        node,
        isEligible(node) && !pricer.isClaimed(node),
        lookUp(readers, node) > 1,
        summed.has(node),
      );
      if (!forms.has(node)) node.inputs.forEach((input) => this.needed.add(input));
      else if (forms.get(node) !== expressions.get(node)) this.needed.add(node);
    }
    for (const node of this.normalization.opaque) this.needed.add(node);
    const optional = roots.slice(required.length);
    for (const node of optional) {
      const form = forms.get(node);
      if (!form || !structures.of(form)) this.needed.add(node);
    }

    const demands: Demand[] = [];
    for (const [node, expression] of forms) {
      const { kind } = expression.canonical.structure;
      const isShared = lookUp(readers, node) > 1 && kind !== 'atom' && kind !== 'inverse';
      if (this.needed.has(node)) demands.push({ expression, isShared: false });
      else if (isShared) demands.push({ expression, isShared });
    }
    const enumerator = new Enumerator(table, steps, pricer, isAllowed, budget);
    this.decisions = extract(enumerator, demands).planned;
    for (const node of optional)
      if (this.decisions.has(forms.get(node)?.canonical as Expression)) this.needed.add(node);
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
    let node = this.computed.get(decision);
    if (!node) {
      this.computed.set(decision, (node = this.compute(decision)));
      this.checkRounding(decision, node);
    }
    return expression === decision.expression ? node : this.setting.rewriter.adopt(flipped(node));
  }

  private compute({ expression, alternative, operands }: Decision): Node {
    const { rewriter } = this.setting;
    const representative = expression.representative as Node;
    if (!alternative) return this.rebuilt.get(representative) ?? rewriter.adopt(representative);
    const inputs = alternative.operands.map((operand, i) => this.oriented(operand, operands[i]));
    const node = rewriter.adopt(
      alternative.build(inputs, (builder) => this.takeOver(builder)),
      this.normalization.forms.has(representative) ? representative : undefined,
    );
    if (alternative.byHalves) rewriter.facts.declare(BY_HALVES, node, true);
    return node;
  }

  private takeOver({ rules, halves, checks, solved }: Builder): void {
    const { rewriter } = this.setting;
    for (const rule of rules) this.rules.add(rule);
    for (const product of halves) rewriter.facts.declare(BY_HALVES, rewriter.adopt(product), true);
    for (const check of checks) this.checks.push(rewriter.adopt(check));
    if (solved) this.solved.set(rewriter.adopt(solved[0]), rewriter.adopt(solved[1]));
  }

  /**
   * Checks each of the formula's own values that is computed in another way, back to the values
   * that the two ways share. Whatever follows magnifies the errors of both alike.
   */
  private checkRounding(decision: Decision, node: Node): void {
    const { expression, alternative } = decision;
    const { writings, type } = expression;
    if (writings.length === 0 || isPrimitive(expression) || this.setting.guesses === false) return;
    if (type.epsilon === 0 || !type.has('magnitude')) return;
    if (alternative?.isSafe && writings.length === 1) return;
    const shared = new Set([expression]);
    for (const { writings: ways } of shared)
      if (ways.length === 1) for (const operand of ways[0]) shared.add(operand);
    const given: Node[] = [];
    const reached = new Set(decision.operands);
    for (const operand of reached) {
      if (shared.has(operand.expression) || isPrimitive(operand.expression))
        given.push(this.computed.get(operand) as Node);
      else operand.operands.forEach((next) => reached.add(next));
    }
    const { rewriter } = this.setting;
    const { solved } = this;
    const check = roundingCheck(expression.guess, node, given, rewriter.facts, { solved });
    if (check) this.checks.push(rewriter.adopt(check));
  }
}

/**
 * Most identities fail at a NaN or an Infinity. Where the data shows one, only the finite parts
 * are searched. Where one could come of a computation, the plan checks for it as it runs: those
 * checks come first in the list that is returned, before the roots. The last required root
 * stands in for an optional one that is not formed.
 */
export function searchForms(roots: readonly Node[], setting: SearchSetting): readonly Node[] {
  const { rewriter, flopsAsWritten } = setting;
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
  const mayAssume = mayGuess(setting, ABOUT_OPERANDS);
  if (unprovenIn(search).some((atom) => !mayAssume || viewed(atom).op === 'input'))
    search = new Search(order, roots, setting, budget, isFinite);
  const rebuilt = search.emit();
  for (const rule of search.rules) rewriter.fired.add(rule);
  const checks = unprovenIn(search).map((atom) =>
    rewriter.adopt(apply('checkFinite', [lookUp(rebuilt, atom)], {})),
  );
  const standIn = roots[roots.length - setting.optional - 1];
  const results = roots.map((root) => rebuilt.get(root) ?? lookUp(rebuilt, standIn));
  return [...checks, ...new Set(search.checks), ...results];
}
