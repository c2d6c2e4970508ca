// What a formula's runs have learnt about its guesses, so that a loop does not pay for the same
// failure on every pass. A guess is skipped only on data that looks like the data it failed on:
// the run then gives the bits that it would have given after failing.
import { LimitError, SingularMatrixError } from '../errors.js';
import { is } from '../graph/node.js';
import { recall } from '../graph/remembered.js';
import { Inaccurate } from '../linalg/rounding/estimate.js';
import { measureOnce, sumOf } from '../linalg/rounding/squares.js';
import { ABOUT_OPERANDS, type PlanOptions, type Program } from '../planner/program.js';
import { WrongGuess } from '../runtime/kernel.js';
import { isBuiltinField } from '../storage/element-type.js';
import type { Storage } from '../storage/storage.js';
import type { Task } from '../task.js';
import type { Job } from './prepare.js';

/** After this many wrong guesses in one run, it makes no more. */
const MOST_WRONG_GUESSES = 3;
const MOST_FORMULAS = 64;
/** A likeness can mislead, so the guess is tried again after this many passes without it. */
const MOST_SKIPS = 32;
/** How far the logarithms of sums of squares may move while the data still counts as alike. */
const OPERAND_DRIFT = 1;
const RESULT_DRIFT = 5;

type Guesses = PlanOptions['guesses'];

export interface Outcome {
  /** The program that finished, which after a retry is not the first. */
  readonly program: Program;
  readonly results: readonly Storage[];
}

function guessesAfter(guesses: Guesses, guess: string): Guesses {
  const wrong = typeof guesses === 'string' ? guesses.split(' ') : [];
  return wrong.length < MOST_WRONG_GUESSES && !wrong.includes(guess) && [...wrong, guess].join(' ');
}

function isMeasurable({ type, rows, cols }: Storage): boolean {
  return isBuiltinField(type) && rows * cols > 0;
}

function operandSizes({ snapshot }: Job): number[] {
  return snapshot.leaves.filter(isMeasurable).map((a) => Math.log(measureOnce(a).total || 1));
}

/** Cancellation shows in a result's norm, or in its smallest rows and columns. */
function resultSizes({ results }: Outcome): number[] {
  return results.filter(isMeasurable).flatMap((result) => {
    const { rows, cols, total } = measureOnce(result);
    const logs = [...rows, ...cols].filter(Boolean).map((share) => Math.log(share * total));
    // A vector's smallest entry is a matter of chance.
    const isThin = Math.min(result.rows, result.cols) < 4;
    return [Math.log(total), isThin ? sumOf(logs) / logs.length : Math.min(...logs)];
  });
}

/** The kinds of the factors that the run used, which show whether its matrices were definite. */
function factorKinds({ snapshot }: Job, { program, results }: Outcome): string {
  return [...program.recalled, ...program.remembered]
    .map(({ owner, result, key }) => {
      return recall(result === undefined ? snapshot.leaves[owner] : results[result], key)?.kind;
    })
    .sort()
    .join();
}

function areNear(a: readonly number[], b: readonly number[], drift: number, shift = 0): boolean {
  return a.every((size, i) => Object.is(size, b[i]) || Math.abs(size - b[i] - shift) <= drift);
}

/** A run that fell back, and what its data was like. */
class Fallback {
  private readonly operands: readonly number[];
  private readonly results: readonly number[];
  private readonly kinds: string;
  /** A check that was narrowly missed says little about other data. */
  private readonly margin: number;
  private skips = 0;

  constructor(
    job: Job,
    outcome: Outcome,
    /** The guesses that the run could still make. */
    readonly guesses: Guesses,
    excess: number,
    /** The run before it fell back too. */
    private readonly isRepeat: boolean,
  ) {
    this.operands = operandSizes(job);
    this.results = resultSizes(outcome);
    this.kinds = factorKinds(job, outcome);
    this.margin = Math.log(excess);
  }

  /** Whether to start without the guesses that failed. */
  isLikely(job: Job): boolean {
    if (this.skips++ >= MOST_SKIPS) return false;
    const drift = Math.min(OPERAND_DRIFT, this.margin / 2);
    return this.isRepeat || areNear(operandSizes(job), this.operands, drift);
  }

  /** Whether a run without them shows that they would have failed. Results scale with their operands. */
  isConfirmed(job: Job, outcome: Outcome): boolean {
    const growth = sumOf(operandSizes(job)) - sumOf(this.operands);
    const drift = Math.min(RESULT_DRIFT, this.margin / 2);
    return (
      factorKinds(job, outcome) === this.kinds &&
      areNear(resultSizes(outcome), this.results, drift, growth)
    );
  }
}

const fallbacks = new WeakMap<Job['cache'], Map<Job['snapshot']['key'], Fallback>>();

/** Undefined forgets the formula's last one. */
function noteFallback({ cache, snapshot }: Job, fallback: Fallback | undefined): void {
  const known = fallbacks.get(cache) ?? new Map<typeof snapshot.key, Fallback>();
  known.delete(snapshot.key);
  if (known.size >= MOST_FORMULAS) known.clear();
  if (fallback) fallbacks.set(cache, known.set(snapshot.key, fallback));
}

function withFailures(outcome: Outcome, failedGuesses: readonly string[]): Outcome {
  return { ...outcome, program: { ...outcome.program, failedGuesses } };
}

/**
 * A block that a plan eliminates, or a factor of a product, may be singular where the matrix as written
 * is not. Such a plan checks the size of some matrix.
 */
export function asWrongGuess(error: unknown, { steps }: Program): unknown {
  for (const { node } of error instanceof SingularMatrixError ? steps : []) {
    if (is(node, 'checkCondition') && node.inputs[0].layout !== 'factors')
      return new Inaccurate(node.params.guess, 'A piece of the matrix is singular.');
  }
  return error;
}

/** Runs a job, and after each wrong guess runs it again without that one. */
export function* runWithGuesses(job: Job, run: (job: Job) => Task<Outcome>): Task<Outcome> {
  const runWith = (guesses: Guesses): Task<Outcome> =>
    run({ ...job, planOptions: { ...job.planOptions, guesses } });
  const last = job.planOptions.optimize
    ? fallbacks.get(job.cache)?.get(job.snapshot.key)
    : undefined;
  let cautious: Outcome | undefined;
  if (last?.isLikely(job)) {
    try {
      cautious = yield* runWith(last.guesses);
      if (last.isConfirmed(job, cautious))
        return withFailures(cautious, ['skipped, as it failed on data like this']);
    } catch (error) {
      if (!(error instanceof WrongGuess)) throw error;
    }
  }

  const failures: string[] = [];
  let excess = Infinity;
  for (let { guesses } = job.planOptions; ;) {
    try {
      const known = guesses === last?.guesses ? cautious : undefined;
      const outcome = known ?? (yield* failures.length > 0 ? runWith(guesses) : run(job));
      if (failures.length === 0) {
        if (last) noteFallback(job, undefined);
        return outcome;
      }
      noteFallback(job, new Fallback(job, outcome, guesses, excess, last !== undefined));
      return withFailures(outcome, failures);
    } catch (error) {
      if (error instanceof LimitError && failures.length > 0)
        error.message += ` A plan without it was dropped: ${failures[failures.length - 1]}`;
      if (!(error instanceof WrongGuess) || guesses === false) throw error;
      failures.push(error.message);
      if (error instanceof Inaccurate) excess = Math.min(excess, error.excess);
      guesses = guessesAfter(guesses, error instanceof Inaccurate ? error.guess : ABOUT_OPERANDS);
    }
  }
}
