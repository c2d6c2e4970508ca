import { evaluateEagerly } from '../backends/js/eager/evaluate.js';
import { DTypeError } from '../errors.js';
import { leaf, type Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import { lookUp, postOrder } from '../graph/traverse.js';
import { PlanCache } from '../planner/cache.js';
import { isMaterializable } from '../planner/physical/materialize.js';
import { inputNode, takeSnapshot } from '../planner/snapshot.js';
import type { DType } from '../storage/dtype.js';
import type { Storage } from '../storage/storage.js';
import { runSync } from '../task.js';
import { shown } from './arguments.js';
import { unplannedOrder } from './eager.js';
import { nodeOf } from './matrix/core.js';
import { Matrix } from './matrix/matrix.js';
import type { RunOptions } from './options.js';
import { planOptionsOf, queryOf } from './prepare.js';
import { evaluateNodes, runJob, valueOf } from './run.js';

/** What a compiled function can return: a matrix, or an array or a record of matrices. */
export type CompiledResult =
  Matrix<DType> | readonly Matrix<DType>[] | { readonly [name: string]: Matrix<DType> };

type Body = (...operands: Matrix<DType>[]) => unknown;

/** The body, recorded for one set of shapes, dtypes and formats. */
interface Recording {
  readonly parameters: readonly Node[];
  run(values: readonly Storage[]): unknown;
}

const MOST_RECORDINGS = 32;

let isRecording = false;

function fits(parameter: Node, { notes }: Node, { type, rows, cols, format }: Storage): boolean {
  if (parameter.rows !== rows || parameter.cols !== cols || parameter.type !== type) return false;
  if ((parameter as Node<'input'>).params.format !== format) return false;
  const recorded = parameter.notes;
  if (recorded?.pin !== notes?.pin) return false;
  return recorded?.assumptions?.join() === notes?.assumptions?.join();
}

/** The subexpressions to fold: those that depend on no argument and are no larger than their operands. */
function constantParts(roots: readonly Node[]): Node[] {
  const leafEntries = new Map<Node, number>();
  for (const node of postOrder(roots)) {
    const own = node.value ? sizeOf(node) : node.op === 'input' ? NaN : 0;
    leafEntries.set(
      node,
      node.inputs.reduce((sum, input) => sum + lookUp(leafEntries, input), own),
    );
  }
  const parts: Node[] = [];
  postOrder(roots, (node) => {
    const isWorthIt =
      !node.value && isMaterializable(node) && sizeOf(node) <= lookUp(leafEntries, node);
    if (isWorthIt) parts.push(node);
    return isWorthIt;
  });
  return [...new Set(parts)];
}

/** Takes the body's result apart, and gives the function that puts one like it together. */
function unpack(result: unknown): [Node[], (values: readonly Storage[]) => unknown] {
  const wrap = (value: Storage): Matrix => new Matrix(leaf(value));
  const what = 'The result of a compiled function';
  if (
    result instanceof Matrix ||
    typeof result !== 'object' ||
    !result ||
    result instanceof Promise
  )
    return [[nodeOf(what, result)], (values) => wrap(values[0])];
  const roots = Object.values(result).map((matrix) => nodeOf(what, matrix));
  if (Array.isArray(result)) return [roots, (values) => values.map(wrap)];
  const names = Object.keys(result);
  return [roots, (values) => Object.fromEntries(names.map((name, i) => [name, wrap(values[i])]))];
}

function record(body: Body, operands: readonly Node[], options: RunOptions | undefined): Recording {
  const parameters = operands.map((operand, slot) => {
    const parameter = inputNode(slot, valueOf(operand));
    parameter.notes = operand.notes && { ...operand.notes, name: undefined };
    return parameter;
  });
  let result;
  isRecording = true;
  try {
    result = body(...parameters.map((parameter) => new Matrix<DType>(parameter)));
  } finally {
    isRecording = false;
  }
  const [roots, pack] = unpack(result);
  evaluateNodes(constantParts(roots), options);

  const planOptions = planOptionsOf(options ?? {}, false);
  const recorded = takeSnapshot(queryOf(roots, planOptions), operands.map(valueOf));
  const constants = recorded.leaves.slice(operands.length);
  // Its cache holds no other structure, so any key will do.
  const graph = recorded.graph();
  const template = { structure: [], key: 0, size: recorded.size, graph: () => graph };
  const cache = new PlanCache(Infinity);
  function runPlanned(values: readonly Storage[]): unknown {
    options?.signal?.throwIfAborted();
    const snapshot = { ...template, leaves: [...values, ...constants] };
    const task = runJob({ snapshot, planOptions, cache }, options ?? {});
    return pack(runSync(task, options?.signal).results);
  }

  const order = options ? undefined : unplannedOrder(roots);
  if (!order || !roots.every((root, i) => order.includes(root) && roots.indexOf(root) === i))
    return { parameters, run: runPlanned };
  let results: Storage[] = [];
  const isRoot = (node: Node): boolean => roots.includes(node);
  const keep = (root: Node, value: Storage): void => void (results[roots.indexOf(root)] = value);
  return {
    parameters,
    run(values) {
      results = new Array<Storage>(roots.length);
      for (let i = 0; i < values.length; i++) parameters[i].scratch = values[i];
      const isDone = evaluateEagerly(order, isRoot, keep);
      for (let i = 0; i < values.length; i++) parameters[i].scratch = undefined;
      return isDone ? pack(results) : runPlanned(values);
    },
  };
}

/**
 * Turns a formula into a function that is planned once for each set of shapes, dtypes and formats,
 * and returns evaluated matrices. The body runs only to record the formula, so it cannot read its
 * arguments, and the other matrices that it uses keep the values they had then.
 *
 * @example
 * const step = compile((A: Matrix, x: Matrix) => A.matmul(x).add(x));
 * const y = step(randn(4, 4), ones(4, 1));
 */
export function compile<
  Operands extends Matrix<DType>[] = Matrix[],
  const Result extends CompiledResult = Matrix,
>(
  body: (...operands: Operands) => Result,
  options?: RunOptions,
): (...operands: Operands) => Result {
  if (typeof body !== 'function')
    throw new DTypeError(`compile takes a function from matrices to matrices, not ${shown(body)}.`);
  const recordings: Recording[] = [];

  function recordingFor(nodes: readonly Node[], values: readonly Storage[]): Recording {
    for (const recording of recordings) {
      const { parameters } = recording;
      let i = 0;
      if (parameters.length !== nodes.length) continue;
      while (i < nodes.length && fits(parameters[i], nodes[i], values[i])) i++;
      if (i === nodes.length) return recording;
    }
    const recording = record(body as unknown as Body, nodes, options);
    if (recordings.unshift(recording) > MOST_RECORDINGS) recordings.pop();
    return recording;
  }

  return (...operands) => {
    // Inside another body, this one becomes a part of that formula.
    if (isRecording) return body(...operands);
    const nodes = new Array<Node>(operands.length);
    const values = new Array<Storage>(operands.length);
    for (let i = 0; i < operands.length; i++) {
      nodes[i] = nodeOf('A compiled function', operands[i]);
      values[i] = valueOf(nodes[i]);
    }
    return recordingFor(nodes, values).run(values) as Result;
  };
}
