// Picks a recipe for each expression. A plan's price counts each step once, however often it is read.
import type { Expression, Recipe } from './expression.js';
import type { Cookbook } from './recipes.js';

/** Prices closer than this are a tie. */
const TIE = 1 - 1e-9;
/** Shared nodes that are tried one by one. */
const MOST_TRIALS = 8;

export interface Decision {
  readonly expression: Expression;
  /** Undefined for an atom. */
  readonly recipe: Recipe | undefined;
  readonly operands: readonly Decision[];
  /** With its operands, but for those that were already paid for. */
  readonly seconds: number;
  isPaid: boolean;
  countedIn: object | undefined;
}

/** An expression that must be computed, or if `isShared` one that the formula reads more than once. */
export interface Demand {
  readonly expression: Expression;
  readonly isShared: boolean;
}

function unpaidSeconds(picks: readonly Decision[], tally: object): number {
  let seconds = 0;
  for (const pick of picks) {
    if (pick.isPaid || pick.countedIn === tally) continue;
    pick.countedIn = tally;
    seconds += (pick.recipe?.seconds ?? 0) + unpaidSeconds(pick.operands, tally);
  }
  return seconds;
}

/** Meets demands one after another; what an earlier one computes is free for the later ones. */
export class Extraction {
  readonly paid = new Map<Expression, Decision>();
  seconds = 0;
  /** Undefined while an expression is being worked out, so that equal forms cannot lead in a circle. */
  private readonly best = new Map<Expression, Decision | undefined>();

  constructor(
    private readonly cookbook: Cookbook,
    demands: readonly Demand[],
    forced: ReadonlySet<Demand>,
  ) {
    for (const demand of demands) {
      if (demand.isShared && !forced.has(demand)) continue;
      const pick = this.pick(demand.expression.primary) as Decision;
      this.pay(pick);
      this.best.clear();
    }
  }

  private pay(pick: Decision): void {
    if (pick.isPaid) return;
    pick.isPaid = true;
    this.seconds += pick.recipe?.seconds ?? 0;
    for (const operand of pick.operands) this.pay(operand);
    if (!this.paid.has(pick.expression)) this.paid.set(pick.expression, pick);
  }

  private pick(expression: Expression): Decision | undefined {
    const known = this.paid.get(expression) ?? this.best.get(expression);
    if (known || this.best.has(expression)) return known;
    if (expression.structure.kind === 'atom') {
      const atom = {
        expression,
        recipe: undefined,
        operands: [],
        seconds: 0,
        isPaid: true,
        countedIn: undefined,
      };
      this.paid.set(expression, atom);
      return atom;
    }
    this.best.set(expression, undefined);
    let best: Decision | undefined;
    for (const recipe of this.cookbook.recipesFor(expression))
      best =
        this.tryRecipe(
          expression,
          recipe,
          ((best?.seconds ?? Infinity) * TIE) / (recipe.handicap ?? 1),
        ) ?? best;
    if (best) this.best.set(expression, best);
    else this.best.delete(expression);
    return best;
  }

  /** Undefined unless it takes less than `limit`. */
  private tryRecipe(expression: Expression, recipe: Recipe, limit: number): Decision | undefined {
    const isOver = (seconds: number): boolean => seconds >= limit && limit < Infinity;
    if (isOver(recipe.seconds)) return undefined;
    if (recipe.isPointlessWith && this.paid.has(recipe.isPointlessWith)) return undefined;
    const operands: Decision[] = [];
    for (const { primary } of recipe.operands) {
      const operand = this.pick(primary);
      if (!operand || (!operand.isPaid && isOver(recipe.seconds + operand.seconds)))
        return undefined;
      operands.push(operand);
    }
    const seconds = recipe.seconds + unpaidSeconds(operands, operands);
    if (isOver(seconds)) return undefined;
    return { expression, recipe, operands, seconds, isPaid: false, countedIn: undefined };
  }
}

/**
 * Sharing can cost more than it saves, and it can pay only after several uses. So the plan is made
 * with no shared node forced, with all of them as written, and then with single ones changed over.
 */
export function extract(cookbook: Cookbook, demands: readonly Demand[]): Extraction {
  let forced = new Set<Demand>();
  let best = new Extraction(cookbook, demands, forced);
  const shared = demands.filter(({ isShared }) => isShared);
  const declined = shared.filter(({ expression }) => !best.paid.has(expression.primary));
  if (declined.length === 0) return best;

  const attempt = (trial: Set<Demand>): void => {
    const extraction = new Extraction(cookbook, demands, trial);
    if (extraction.seconds < best.seconds * TIE) [best, forced] = [extraction, trial];
  };
  attempt(new Set(shared));
  for (const demand of shared.length > 1 ? declined.slice(-MOST_TRIALS) : []) {
    const trial = new Set(forced);
    if (!trial.delete(demand)) trial.add(demand);
    attempt(trial);
  }
  return best;
}
