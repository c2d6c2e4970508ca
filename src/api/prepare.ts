// From a user's nodes to a plan. Both running and explaining start here, so they cannot differ.
import { currentMachine } from '../backends/machine.js';
import { askStorage, type Ask } from '../graph/facts.js';
import type { Node } from '../graph/node.js';
import { PlanCache } from '../planner/cache.js';
import { nodesToMaterialize, workOf } from '../planner/physical/materialize.js';
import type { PlanOptions, Program } from '../planner/program.js';
import { takeSnapshot, type Capture, type Query } from '../planner/snapshot.js';
import { isBorrowed } from '../storage/storage.js';
import type { Task } from '../task.js';
import { requireOnly } from './arguments.js';
import { placements, requireOneOf, type RunOptions } from './options.js';
import { applyUserRules, isRegistryEmpty } from './registry.js';
import { withSlicesAsOperands } from './slices.js';

const CACHED_NODES = 20000;
/** How long an asynchronous run scans its operands before the event loop gets a turn. */
const SCAN_MILLISECONDS = 5;

const sharedCache = new PlanCache(CACHED_NODES);

/** What is needed to plan a graph, and to plan it again. */
export interface Job {
  readonly snapshot: Capture;
  readonly planOptions: PlanOptions;
  readonly cache: PlanCache;
}

export interface Prepared extends Job {
  /** The nodes that the program's results belong to: those asked for, then those to materialise. */
  readonly owners: readonly Node[];
}

const RUN_OPTIONS = ['backend', 'precision', 'optimize', 'checkSingular', 'signal', 'onProgress'];

/** A misspelt option would otherwise be ignored. `more` names those that the caller takes besides. */
export function requireRunOptions(options: object, ...more: string[]): void {
  requireOnly('An evaluation', options, [...RUN_OPTIONS, ...more]);
}

export function planOptionsOf(options: RunOptions, isAsync: boolean): PlanOptions {
  return {
    backend: requireOneOf('backend', options.backend ?? 'auto', placements),
    optimize: options.optimize ?? true,
    precision: requireOneOf('precision', options.precision ?? 'full', ['full', 'float32'] as const),
    isAsync,
    guesses: true,
  };
}

export function queryOf(asked: readonly Node[], { optimize }: PlanOptions): Query {
  return optimize ? applyUserRules(asked) : { roots: asked, written: asked, rules: [] };
}

/** A plan that is to be shown keeps its slices. One that is only run takes them as operands, to serve any offsets. */
export function prepare(
  asked: readonly Node[],
  options: RunOptions,
  isAsync: boolean,
  isShown = false,
): Prepared {
  const planOptions = planOptionsOf(options, isAsync);
  const query = queryOf(asked, planOptions);
  function snapshotOf(
    roots: readonly Node[],
    { written, rules }: Omit<Query, 'roots'>,
    optional?: number,
  ): Capture {
    const isLifted = !isShown && planOptions.optimize && isRegistryEmpty();
    const lifted = isLifted ? withSlicesAsOperands(roots) : roots;
    const shown = lifted === roots ? written : lifted.slice(0, written.length);
    return takeSnapshot({ roots: lifted, written: shown, rules, optional });
  }
  const workAlone = (node: Node): number => {
    const snapshot = snapshotOf([node], { written: [node], rules: [] });
    return workOf(programOf({ snapshot, planOptions, cache: sharedCache }));
  };
  // Only the results that were asked for may be rounded to float32.
  const [required, optional] =
    planOptions.precision === 'full' ? nodesToMaterialize(query.roots, workAlone) : [[], []];
  const kept = [...required, ...optional];
  const snapshot = snapshotOf([...query.roots, ...kept], query, optional.length);
  return { owners: [...asked, ...kept], snapshot, planOptions, cache: sharedCache };
}

export function programOf({ snapshot, planOptions, cache }: Job, ask: Ask = askStorage): Program {
  return cache.programFor(snapshot, currentMachine(), planOptions, ask);
}

class Pause extends Error {}

/** Scans are cached, so planning can stop after a long one and start again at little cost. */
export function* programInTurns(job: Job): Task<Program> {
  for (;;) {
    let scanning = 0;
    try {
      return programOf(job, (question, storage) => {
        const start = performance.now();
        const answer = askStorage(question, storage);
        const elapsed = performance.now() - start;
        // A look-up in the cache must not count, or planning might never get to its end.
        if (elapsed > SCAN_MILLISECONDS / 50 && !isBorrowed(storage)) scanning += elapsed;
        if (scanning > SCAN_MILLISECONDS) throw new Pause();
        return answer;
      });
    } catch (error) {
      if (!(error instanceof Pause)) throw error;
      yield;
    }
  }
}
