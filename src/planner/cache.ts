// Caches plans by the structure of their graph. A plan is reused only if the facts about the data
// that it relied on, its guards, still hold.
import { Facts, type Ask, type Guard } from '../graph/facts.js';
import type { Machine } from '../runtime/machine.js';
import type { Storage } from '../storage/storage.js';
import { planProgram } from './planner.js';
import type { PlanOptions, Program } from './program.js';
import type { Capture } from './snapshot.js';

/** Plans kept for one structure, which differ in options or in what the data was like. */
const MOST_VARIANTS = 8;
const LONGEST_PLAIN_ANSWER = 64;

interface Entry {
  readonly structure: readonly unknown[];
  readonly machine: Machine;
  readonly options: PlanOptions;
  readonly guards: readonly Guard[];
  readonly program: Program;
}

/** Looks up a cached plan. One whose guards hold a large object is dropped with the leaf it describes. */
type Variant = (leaves: readonly Storage[]) => Entry | undefined;

function isPrimitive(value: unknown): boolean {
  return typeof value !== 'object' || value === null;
}

function isPlain(answer: unknown): boolean {
  if (isPrimitive(answer)) return true;
  if (Array.isArray(answer))
    return answer.length <= LONGEST_PLAIN_ANSWER && answer.every(isPrimitive);
  const isRecord = Object.getPrototypeOf(answer) === Object.prototype;
  return isRecord && Object.values(answer as object).every(isPrimitive);
}

function isSameList(a: readonly unknown[], b: readonly unknown[]): boolean {
  if (a === b) return true;
  let i = 0;
  while (i < a.length && Object.is(a[i], b[i])) i++;
  return i === a.length && i === b.length;
}

function hasSameFields(a: object, b: object): boolean {
  return isSameList(Object.values(a), Object.values(b));
}

/** Two answers to one question have the same fields. */
function isSameAnswer(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  return (
    !isPrimitive(a) && !isPrimitive(b) && isPlain(a) && hasSameFields(a as object, b as object)
  );
}

function isSameOptions(a: PlanOptions, b: PlanOptions): boolean {
  for (const name in a)
    if (a[name as keyof PlanOptions] !== b[name as keyof PlanOptions]) return false;
  return true;
}

function lasting(entry: Entry): Variant {
  return () => entry;
}

function tiedTo(slot: number, entries: WeakMap<Storage, Entry>): Variant {
  return (leaves) => entries.get(leaves[slot]);
}

function variantOf(entry: Entry, leaves: readonly Storage[]): Variant {
  const owner = entry.guards.find(({ answer }) => !isPlain(answer));
  return owner ? tiedTo(owner.slot, new WeakMap([[leaves[owner.slot], entry]])) : lasting(entry);
}

export class PlanCache {
  /** Oldest first. */
  private readonly structures = new Map<number, { size: number; variants: Variant[] }>();
  private size = 0;

  /** `capacity` counts nodes. */
  constructor(private readonly capacity: number) {}

  /** The same plan that planning afresh would give. */
  programFor(snapshot: Capture, machine: Machine, options: PlanOptions, ask: Ask): Program {
    const { key, leaves, structure } = snapshot;
    const holds = ({ slot, question, answer }: Guard): boolean =>
      isSameAnswer(ask(question, leaves[slot]), answer);
    for (const variant of this.structures.get(key)?.variants ?? []) {
      const entry = variant(leaves);
      if (entry?.machine !== machine || !isSameOptions(entry.options, options)) continue;
      if (structure && isSameList(entry.structure, structure) && entry.guards.every(holds))
        return entry.program;
    }
    const facts = new Facts(leaves, ask);
    const program = planProgram(snapshot.graph(), facts, machine, options);
    if (structure)
      this.add(snapshot, { structure, machine, options, guards: facts.guards, program });
    return program;
  }

  private add({ key, leaves, size: nodes }: Capture, entry: Entry): void {
    const structure = this.structures.get(key) ?? { size: 0, variants: [] };
    const size = nodes + entry.program.steps.length;
    if (size > this.capacity / MOST_VARIANTS) return;
    this.structures.set(key, structure);
    if (structure.variants.unshift(variantOf(entry, leaves)) > MOST_VARIANTS) {
      structure.variants.pop();
    } else {
      structure.size += size;
      this.size += size;
    }
    for (const [oldKey, old] of this.structures) {
      if (this.size <= this.capacity) break;
      this.structures.delete(oldKey);
      this.size -= old.size;
    }
  }
}
