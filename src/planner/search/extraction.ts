// Extraction: picks the cheapest alternative for each expression. A shared step is counted once.
import type { Enumerator } from './alternatives.js';
import type { Expression, Alternative } from './normal-form.js';

/** Prices closer than this are a tie. */
const TIE = 1 - 1e-9;
/** How many common subexpressions are reconsidered one by one. */
const MOST_TRIALS = 8;

export interface Decision {
  readonly expression: Expression;
  /** Undefined for an atom. */
  readonly alternative: Alternative | undefined;
  readonly operands: readonly Decision[];
  /** Its cost with that of its operands, except those that the plan already computes. */
  readonly seconds: number;
  isPlanned: boolean;
  /** The last sum that counted it, so that a shared operand is counted once. */
  countedIn: object | undefined;
}

/** An expression that must be computed, or if `isShared` one that the formula reads more than once. */
export interface Demand {
  readonly expression: Expression;
  readonly isShared: boolean;
}

function addedSeconds(picks: readonly Decision[], tally: object): number {
  let seconds = 0;
  for (const pick of picks) {
    if (pick.isPlanned || pick.countedIn === tally) continue;
    pick.countedIn = tally;
    seconds += (pick.alternative?.seconds ?? 0) + addedSeconds(pick.operands, tally);
  }
  return seconds;
}

/** Meets demands one after another; what an earlier one computes is free for the later ones. */
export class Extraction {
  readonly planned = new Map<Expression, Decision>();
  seconds = 0;
  /** An entry is undefined while its expression is being costed, which breaks cycles of equal forms. */
  private readonly best = new Map<Expression, Decision | undefined>();

  constructor(
    private readonly enumerator: Enumerator,
    demands: readonly Demand[],
    forced: ReadonlySet<Demand>,
  ) {
    for (const demand of demands) {
      if (demand.isShared && !forced.has(demand)) continue;
      const pick = this.pick(demand.expression.canonical) as Decision;
      this.commit(pick);
      this.best.clear();
    }
  }

  private commit(pick: Decision): void {
    if (pick.isPlanned) return;
    pick.isPlanned = true;
    this.seconds += pick.alternative?.seconds ?? 0;
    for (const operand of pick.operands) this.commit(operand);
    if (!this.planned.has(pick.expression)) this.planned.set(pick.expression, pick);
  }

  private pick(expression: Expression): Decision | undefined {
    const known = this.planned.get(expression) ?? this.best.get(expression);
    if (known || this.best.has(expression)) return known;
    if (expression.structure.kind === 'atom') {
      const atom = {
        expression,
        alternative: undefined,
        operands: [],
        seconds: 0,
        isPlanned: true,
        countedIn: undefined,
      };
      this.planned.set(expression, atom);
      return atom;
    }
    this.best.set(expression, undefined);
    let best: Decision | undefined;
    for (const alternative of this.enumerator.alternativesFor(expression))
      best =
        this.tryAlternative(
          expression,
          alternative,
          ((best?.seconds ?? Infinity) * TIE) / (alternative.requiredGain ?? 1),
        ) ?? best;
    if (best) this.best.set(expression, best);
    else this.best.delete(expression);
    return best;
  }

  /** Undefined unless it takes less than `limit`. */
  private tryAlternative(
    expression: Expression,
    alternative: Alternative,
    limit: number,
  ): Decision | undefined {
    const isOver = (seconds: number): boolean => seconds >= limit && limit < Infinity;
    if (isOver(alternative.seconds)) return undefined;
    if (alternative.isDominatedBy && this.planned.has(alternative.isDominatedBy)) return undefined;
    const operands: Decision[] = [];
    for (const { canonical } of alternative.operands) {
      const operand = this.pick(canonical);
      if (!operand || (!operand.isPlanned && isOver(alternative.seconds + operand.seconds)))
        return undefined;
      operands.push(operand);
    }
    const seconds = alternative.seconds + addedSeconds(operands, operands);
    if (isOver(seconds)) return undefined;
    return { expression, alternative, operands, seconds, isPlanned: false, countedIn: undefined };
  }
}

/**
 * Computing a common subexpression can cost more than it saves, or pay only after several uses. So
 * extraction runs with none of them forced, with all of them, and then toggling one at a time.
 */
export function extract(enumerator: Enumerator, demands: readonly Demand[]): Extraction {
  let forced = new Set<Demand>();
  let best = new Extraction(enumerator, demands, forced);
  const shared = demands.filter(({ isShared }) => isShared);
  const declined = shared.filter(({ expression }) => !best.planned.has(expression.canonical));
  if (declined.length === 0) return best;

  const attempt = (trial: Set<Demand>): void => {
    const extraction = new Extraction(enumerator, demands, trial);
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
