// Spells an element-wise program in WGSL, for `map` to store or for a reduction to fold.
import type { Instruction } from '../../../graph/operators/elementwise.js';
import type { Typed } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { MOST_VIEWS, viewOf, type View, type Views } from '../launch.js';
import type { GpuDense, GpuSession } from '../session.js';
import { map } from './map.js';

/** Besides a term's operands, a shader binds its result and at most one more. */
const OTHER_BINDINGS = 2;

type Spellings = Readonly<Record<string, ((a: string, b: string) => string) | undefined>>;

const call = (name: string) => (a: string) => `${name}(${a})`;

/** Integers wrap, as they do on the CPU. */
const integerFunctions: Spellings = {
  add: (a, b) => `${a} + ${b}`,
  sub: (a, b) => `${a} - ${b}`,
  mul: (a, b) => `${a} * ${b}`,
  neg: (a) => `${a} * ~T(0)`,
  abs: call('abs'),
};

/** WGSL promises only three digits for the trigonometric functions, so they stay on the CPU. */
const floatFunctions: Spellings = {
  ...integerFunctions,
  neg: (a) => `-${a}`,
  div: (a, b) => `${a} / ${b}`,
  ...Object.fromEntries(
    ['sqrt', 'exp', 'log', 'floor', 'ceil', 'trunc', 'sign'].map((name) => [name, call(name)]),
  ),
};

function spellingsOf({ type }: Typed): Spellings {
  return type.kind === 'float' ? floatFunctions : integerFunctions;
}

export function canSpell(typed: Typed, program: readonly Instruction[]): boolean {
  return program.every(({ fn }) => spellingsOf(typed)[fn]);
}

/** A matrix as a shader computes it: `name` holds an entry after the statements, which read `stored`. */
export interface Term {
  readonly name: string;
  readonly stored: ReadonlyMap<string, GpuDense>;
  readonly statements: readonly string[];
}

export function storedTerm(value: GpuDense, number = 0): Term {
  return { name: `v${number}Value`, stored: new Map([[`v${number}`, value]]), statements: [] };
}

export function viewsOf({ stored }: Term, toView: (a: GpuDense) => View): Views {
  return Object.fromEntries([...stored].map(([name, value]) => [name, toView(value)]));
}

export function store(session: GpuSession, term: Term): Task<GpuDense> {
  const [like] = term.stored.values();
  const statements = `${term.statements.join('\n')} return ${term.name};`;
  return map(session, session.allocateDense(like), viewsOf(term, viewOf), statements);
}

/** The program's last value. Parts of it are stored first if one shader cannot bind all it reads. */
export function* spell(
  session: GpuSession,
  program: readonly Instruction[],
  inputs: readonly GpuDense[],
): Task<Term> {
  const bindings = Math.min(session.limits.maxStorageBuffersPerShaderStage, MOST_VIEWS);
  const terms = inputs.map(storedTerm);
  for (const { fn, operands } of program) {
    const stored = () => new Map(operands.flatMap((operand) => [...terms[operand].stored]));
    const widestFirst = operands.toSorted((a, b) => terms[b].stored.size - terms[a].stored.size);
    for (const operand of widestFirst) {
      if (stored().size + OTHER_BINDINGS > bindings)
        terms[operand] = storedTerm(yield* store(session, terms[operand]), operand);
    }
    const name = `t${terms.length}`;
    const [a, b] = operands.map((operand) => terms[operand].name);
    const earlier = new Set(operands.flatMap((operand) => terms[operand].statements));
    const statement = `let ${name} = ${spellingsOf(inputs[0])[fn]?.(a, b)};`;
    terms.push({ name, stored: stored(), statements: [...earlier, statement] });
  }
  return terms[terms.length - 1];
}
