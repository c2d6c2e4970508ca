// The plan of a formula on scanned files. Nothing is read for it, so whatever the files would give
// is planned with a stand-in of the same shape.
import type { ExplainOptions, PlanOptions } from '../api/inspect.js';
import { prepare, programOf, type Job } from '../api/prepare.js';
import { OptionError } from '../errors.js';
import { diagramOf, type Box } from '../explain/diagram.js';
import { Labels } from '../explain/labels.js';
import { planData, type Plan, type PlanPass, type PlanStep } from '../explain/plan.js';
import { formatSeconds, stepTable } from '../explain/text.js';
import { leaf, withInputs, withNotes, type Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import { lookUp, postOrder } from '../graph/traverse.js';
import { zeroDense, type Typed } from '../storage/storage.js';
import { runSync } from '../task.js';
import { formatBytes, formatShape, withPrefix } from '../units.js';
import { blockJob, type Run } from './blocks.js';
import { evaluateScans, splitterFor } from './evaluate.js';
import { foldMethods, type Fold } from './folds.js';
import { stretched, textOf } from './nodes.js';
import { readsOf, rowsOf } from './rowwise.js';
import {
  blockRowsOf,
  bytesOnDisk,
  nameOf,
  operandsOf,
  roundsFor,
  stretchesOf,
  tallOf,
  type Pass,
} from './schedule.js';
import { sourceOf } from './source.js';
import type { Loading } from './split.js';
import { summaryFormulas } from './tree.js';

/** A larger stand-in is one repeated number, which takes no memory. */
const MOST_WRITTEN_OUT = 2 ** 20;

type Structure = 'general' | 'definite' | 'upper';

function standIn(typed: Typed, name: string, structure: Structure = 'general'): Node {
  const { type, rows, cols } = typed;
  const isLarge = sizeOf(typed) > MOST_WRITTEN_OUT;
  const dense = zeroDense(isLarge ? { type, rows: 1, cols: 1 } : typed);
  for (let row = 0; row < dense.rows; row++) {
    for (let col = structure === 'upper' ? row : 0; col < dense.cols; col++) {
      const isPivot = row === col && structure !== 'general';
      const value = 2 + ((structure === 'general' ? 3 * row + col : row + col) % 7);
      type.write(dense.values, row * dense.cols + col, type.accept(isPivot ? 100 : value));
    }
  }
  return stretched(withNotes(leaf(dense), { name }), { rows, cols });
}

function structureOf({ kind, operands: [a, b] }: Fold, result: Node): Structure {
  if (kind === 'triangle') return 'upper';
  const isGram = kind === 'comoments' || (kind === 'product' && a === b);
  return isGram && result.rows === result.cols ? 'definite' : 'general';
}

function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

function loadWording({ list, reader }: Loading): string {
  if (list) return 'the listed rows are loaded';
  return reader ? `all rows are loaded, for ${nameOf(reader)}` : 'all rows are loaded';
}

/** Walks through what an evaluation would do, and gathers its text and its steps. */
class Outline {
  readonly steps: PlanStep[] = [];
  readonly passes: PlanPass[] = [];

  readonly lines: string[] = [];
  /** Which of the lines start the passes. */
  readonly headings: number[] = [];
  private readonly rules = new Set<string>();
  private flopsAsWritten = 0;
  private peakBytes = 0;
  private loadedBytes = 0;
  /** The stand-in for each node that would have its value by now. */
  private readonly known = new Map<Node, Node>();
  /** The step that gives each stand-in, by its name. */
  private readonly makers = new Map<string, string>();

  constructor(private readonly run: Run) {}

  get plan(): Plan {
    const { steps, passes, peakBytes } = this;
    const flops = steps.reduce((sum, step) => sum + step.flops, 0);
    const flopsAsWritten = Math.round(this.flopsAsWritten);
    return { steps, rules: [...this.rules], flops, flopsAsWritten, peakBytes, passes };
  }

  addSmall(formulas: readonly Node[]): void {
    const pending = [...new Set(formulas)].filter((node) => !node.value && !this.known.has(node));
    if (pending.length === 0) return;
    const { options, isAsync } = this.run;
    const roots = this.withStandIns(pending);
    const { table, ids } = this.addSteps(prepare(roots, options, isAsync, true), 1);
    if (table.length > 0) this.lines.push('', 'in memory:', ...table);
    pending.forEach((node, i) => this.know(node, ids[i]));
  }

  addPass(pass: Pass): void {
    const blockRows = Math.min(pass.rows, blockRowsOf(pass));
    const blocks = Math.ceil(pass.rows / blockRows);
    const stretches = stretchesOf(pass);
    const files = new Set(stretches.map(({ shard }) => shard.path)).size;
    const bytesRead = Math.round(bytesOnDisk(stretches));
    this.passes.push({ files, bytesRead, blocks });
    this.headings.push(this.lines.length + 1);
    this.lines.push(
      '',
      `pass ${this.passes.length}: reads ${formatBytes(bytesRead)} from ${counted(files, 'file')}, ` +
        `in ${counted(blocks, 'block')} of ${counted(blockRows, 'row')}`,
    );

    const tall = this.withStandIns(tallOf(pass));
    for (const [scan, { start, count }] of readsOf(tall, { start: 0, count: pass.rows })) {
      const bytes = formatBytes(bytesOnDisk(sourceOf(scan).stretches(start, count)));
      const block = { type: scan.type, rows: Math.min(count, blockRows), cols: scan.cols };
      const id = this.addStep('scan', [textOf(scan)], block, `reads ${bytes}`);
      this.makers.set(textOf(scan), id);
    }
    const formulas = rowsOf(tall, { start: 0, count: blockRows }, (scan, { count }) =>
      standIn({ type: scan.type, rows: count, cols: scan.cols }, textOf(scan)),
    );
    const folds = pass.sums.map(({ fold }) => fold);
    const loaded = formulas.slice(formulas.length - pass.loads.length);
    const roots = [...summaryFormulas(folds, formulas).flat(), ...loaded];
    const { table, ids } = this.addSteps(blockJob(roots, this.run), pass.rows / blockRows);
    this.lines.push(...table);
    this.addOutputs(pass, ids);
  }

  /** `ids` has the step that gives each value of each fold for a block, and then each load's. */
  private addOutputs({ sums, loads }: Pass, ids: string[]): void {
    const said = new Set<string>();
    for (const { fold, results } of sums) {
      const { wording } = foldMethods[fold.kind];
      const last = results[results.length - 1];
      const id = this.addStep('combine', ids.splice(0, results.length), last, wording);
      for (const result of results) this.know(result, id, structureOf(fold, result));
      said.add(`  gives ${textOf(last)} (${formatShape(last)}): ${wording}`);
    }
    loads.forEach((load, i) => {
      const { result } = load;
      this.loadedBytes += sizeOf(result) * result.type.bytes;
      this.peakBytes = Math.max(this.peakBytes, this.loadedBytes);
      this.know(result, this.addStep('load', [ids[i]], result, loadWording(load)));
      said.add(`  gives ${textOf(result)} (${formatShape(result)}): ${loadWording(load)}`);
    });
    this.lines.push(...said);
  }

  private know(node: Node, id: string, structure?: Structure): void {
    const name = textOf(node);
    this.known.set(node, standIn(node, name, structure));
    this.makers.set(name, id);
  }

  private withStandIns(roots: readonly Node[]): Node[] {
    const copies = new Map(this.known);
    for (const node of postOrder(roots, (each) => this.known.has(each))) {
      const inputs = node.inputs.map((input) => lookUp(copies, input));
      const isSame = inputs.every((input, i) => input === node.inputs[i]);
      copies.set(node, isSame ? node : withInputs(node, inputs));
    }
    return roots.map((root) => lookUp(copies, root));
  }

  /** A step that is no kernel's. */
  private addStep(kernel: string, inputs: string[], result: Typed, reason: string): string {
    const { type, rows, cols } = result;
    const id = `#${this.steps.length + 1}`;
    const costs = { flops: 0, bytes: rows * cols * type.bytes, seconds: 0 };
    const place = { dtype: type.name, format: 'dense', backend: 'cpu' } as const;
    this.steps.push({ id, kernel, inputs, shape: [rows, cols], ...place, ...costs, reason });
    return id;
  }

  /** Adds a plan that runs this many `times`. Gives its table, and the step that makes each result. */
  private addSteps(job: Job, times: number): { table: string[]; ids: string[] } {
    const program = programOf(job);
    const labels = new Labels(program, job.snapshot.leaves);
    const plan = planData(program, labels);
    const earlier = this.steps.length;
    const ids = new Map(plan.steps.map(({ id }, i) => [id, `#${earlier + i + 1}`]));
    const idOf = (label: string): string => ids.get(label) ?? this.makers.get(label) ?? label;
    for (const step of plan.steps) {
      this.steps.push({
        ...step,
        id: idOf(step.id),
        inputs: step.inputs.map(idOf),
        flops: Math.round(step.flops * times),
        seconds: step.seconds * times,
      });
    }
    for (const rule of plan.rules) this.rules.add(rule);
    this.flopsAsWritten += plan.flopsAsWritten * times;
    this.peakBytes = Math.max(this.peakBytes, this.loadedBytes + plan.peakBytes);
    return {
      table: plan.steps.length > 0 ? stepTable(program, labels, plan) : [],
      ids: program.results.map(({ slot }) => idOf(labels.ofSlot(slot))),
    };
  }
}

function outlineOf(nodes: readonly Node[], given: PlanOptions): Outline {
  const { analyze, async: isAsync = false, ...options } = given;
  if (analyze && isAsync)
    throw new OptionError('analyze runs the plan as eval() does, so leave out the async option.');
  const splitter = splitterFor(options);
  const formulas = nodes.map((node) => splitter.whole(node));
  const outline = new Outline({ options, isAsync });
  for (const { passes, kept } of roundsFor(formulas, splitter)) {
    outline.addSmall(passes.flatMap(operandsOf));
    for (const pass of passes) outline.addPass(pass);
    outline.addSmall(kept.map(([, formula]) => formula));
  }
  outline.addSmall(formulas);

  const times = analyze ? runSync(evaluateScans(nodes, options, false), options.signal) : [];
  times.forEach((seconds, i) => {
    outline.passes[i].measuredSeconds = seconds;
    outline.lines[outline.headings[i]] += `; measured ${formatSeconds(seconds)}`;
  });
  return outline;
}

function boxesOf({ steps }: Plan): Box[] {
  const ids = new Map(steps.map(({ id }, i) => [id, `n${i}`]));
  const names = new Set(steps.flatMap(({ inputs }) => inputs).filter((input) => !ids.has(input)));
  const given = [...names].map((name): Box => {
    const id = `n${ids.size}`;
    ids.set(name, id);
    return { id, lines: [name], isStep: false, sources: [] };
  });
  const computed = steps.map(({ id, kernel, inputs, shape, flops, reason }, i): Box => {
    const cost = flops > 0 ? `${withPrefix(flops)}FLOP` : reason;
    const sources = [...new Set(inputs)].map((input) => ids.get(input) as string);
    return {
      id: `n${i}`,
      lines: [`${id} ${kernel}`, shape.join('×'), cost],
      isStep: true,
      sources,
    };
  });
  return [...given, ...computed];
}

export function planScans(nodes: readonly Node[], options: PlanOptions): Plan {
  return outlineOf(nodes, options).plan;
}

export function explainScans(nodes: readonly Node[], given: ExplainOptions): string {
  const { format = 'text', ...options } = given;
  // With `analyze`, the formulas are gone afterwards.
  const written = nodes.map((node) => `${textOf(node)} → ${formatShape(node)} ${node.type.name}`);
  const { plan, passes, lines } = outlineOf(nodes, options);
  if (format !== 'text') return diagramOf(boxesOf(plan), format);
  const bytes = passes.reduce((sum, { bytesRead }) => sum + bytesRead, 0);
  const totals =
    `${counted(passes.length, 'pass', 'passes')} over the files, ${formatBytes(bytes)} read, ` +
    `${withPrefix(plan.flops)}FLOP planned`;
  return [...written, totals, ...lines].join('\n');
}
