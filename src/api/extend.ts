// Rules and kernels of the user's own. They see only matrices, never the graph's nodes.
import { extendMachine } from '../runtime/registry.js';
import { DTypeError, OptionError, ShapeError } from '../errors.js';
import type { Facts } from '../graph/facts.js';
import { is, leaf, type Node } from '../graph/node.js';
import { BANDS, SYMMETRIC } from '../graph/properties/structure.js';
import { flopsAsWritten } from '../graph/properties/entries.js';
import { inLayout } from '../planner/passes/rewriter.js';
import { hostKernel } from '../runtime/kernel.js';
import { convert } from '../storage/convert.js';
import type { DType } from '../storage/dtype.js';
import type { Geometry } from '../storage/geometry.js';
import { isBorrowed, type Format, type Storage } from '../storage/storage.js';
import { formatShape } from '../units.js';
import { shown } from './arguments.js';
import { nodeOf } from './matrix/core.js';
import { Matrix } from './matrix/matrix.js';
import { requireOneOf } from './options.js';
import { registry } from './registry.js';
import { valueOf } from './run.js';

/** A part of a formula, as a rule sees it. */
export interface Formula {
  /**
   * The method that built it: `'matmul'`, `'solve'`, `'inverse'`, `'add'`, `'sub'`, `'hadamard'`,
   * `'scale'`, `'div'`, `'transpose'`, `'kron'`, or an entry-wise function such as `'exp'`.
   * Undefined for an evaluated matrix, and for any other operation.
   */
  readonly operation: string | undefined;
  /** The matrix that the method was called on, then its argument. Empty without an `operation`. */
  readonly operands: readonly Formula[];
  /** Its value, to build the replacement from. */
  readonly matrix: Matrix<DType>;
}

/** What `registerRule()` takes. */
export interface RuleDefinition {
  /** Listed among the rewrites of a plan that used it. */
  name: string;
  /** An equal matrix to compute instead, or undefined to leave the formula alone. */
  rewrite(formula: Formula): Matrix<DType> | undefined;
}

/** What is known of an operand when a step is planned. */
export interface OperandInfo {
  /** The number of rows. */
  readonly rows: number;
  /** The number of columns. */
  readonly cols: number;
  /** The element type. */
  readonly dtype: DType;
  /** How it is held at that point of the plan. */
  readonly format: Format;
  /** Entry (i, j) is zero unless −lower ≤ j − i ≤ upper. */
  readonly bands: { readonly lower: number; readonly upper: number };
  /** Known to equal its conjugate transpose. */
  readonly isSymmetric: boolean;
}

/** What `registerKernel()` takes. */
export interface KernelDefinition {
  /** The step's name in a plan. */
  name: string;
  /** The operation that it computes. */
  operation: 'matmul' | 'solve' | 'inverse' | 'add' | 'sub' | 'hadamard';
  /** Whether to use it for these operands. Plans are cached, so the answer must depend on nothing else. */
  accepts(...operands: OperandInfo[]): boolean;
  /** Its cost, which the planner weighs when it orders a chain. Default: that of the plain operation. */
  flops?(...operands: OperandInfo[]): number;
  /** Computes the result from evaluated operands. It is called again for any step of its own that `accepts` takes. */
  run(...operands: Matrix<DType>[]): Matrix<DType>;
}

const KERNEL_OPERATIONS = ['matmul', 'solve', 'inverse', 'add', 'sub', 'hadamard'] as const;
const RULE_OPERATIONS: readonly string[] = [
  ...KERNEL_OPERATIONS,
  'scale',
  'div',
  'transpose',
  'kron',
];

function requireFields(caller: string, definition: unknown, ...functions: string[]): void {
  const fields = (definition ?? {}) as Record<string, unknown>;
  for (const field of ['name', ...functions]) {
    const type = field === 'name' ? 'string' : 'function';
    if (typeof fields[field] !== type)
      throw new OptionError(
        `${caller} needs a ${type} as "${field}", not ${shown(fields[field])}.`,
      );
  }
}

function checkedResult(what: string, result: unknown, expected: Node): Node {
  const node = nodeOf(what, result);
  if (node.rows !== expected.rows || node.cols !== expected.cols)
    throw new ShapeError(`${what} must be ${formatShape(expected)}, but is ${formatShape(node)}.`);
  if (node.type !== expected.type) {
    throw new DTypeError(
      `${what} must hold ${expected.type.name}, but holds ${node.type.name}. Convert it with astype().`,
    );
  }
  return node;
}

function operationOf(node: Node): string | undefined {
  if (is(node, 'unary')) return node.params.fn;
  if (node.op === 'divideBy') return 'div';
  return RULE_OPERATIONS.includes(node.op) ? node.op : undefined;
}

function formulaOf(node: Node): Formula {
  const operation = operationOf(node);
  const inputs = operation ? node.inputs : [];
  return {
    operation,
    get operands() {
      return inputs.map(formulaOf);
    },
    get matrix() {
      return new Matrix<DType>(node);
    },
  };
}

/**
 * Adds a rewrite, which is tried once on each operation of a formula, from the leaves up, before
 * the planner's own. Returns the function that takes it out again.
 *
 * @example
 * const remove = registerRule({
 *   name: 'log-of-exp',
 *   rewrite: ({ operation, operands: [inner] }) =>
 *     operation === 'log' && inner.operation === 'exp' ? inner.operands[0].matrix : undefined,
 * });
 * remove();
 */
export function registerRule(definition: RuleDefinition): () => void {
  requireFields('registerRule', definition, 'rewrite');
  const { name } = definition;
  const rule = {
    name,
    rewrite(node: Node): Node | undefined {
      const result = operationOf(node) && definition.rewrite(formulaOf(node));
      if (!result) return undefined;
      return inLayout(checkedResult(`The result of the rule ${name}`, result, node), node.layout);
    },
  };
  registry.rules.add(rule);
  return () => void registry.rules.delete(rule);
}

function infoOf(node: Node, { format }: Geometry, facts: Facts): OperandInfo {
  return {
    rows: node.rows,
    cols: node.cols,
    dtype: node.type.dtype,
    format: format as Format,
    get bands() {
      return { ...facts.of(BANDS, node) };
    },
    get isSymmetric() {
      return facts.of(SYMMETRIC, node);
    },
  };
}

/** Copies a view into a buffer of its own, as a Matrix needs. */
function standingAlone(a: Storage): Storage {
  if (a.format !== 'dense' && a.format !== 'diagonal') return a;
  return convert(a, a.format);
}

/**
 * Adds a kernel that replaces the built-in ones wherever it accepts the operands. Returns the
 * function that takes it out again.
 *
 * @example
 * const remove = registerKernel({
 *   name: 'reciprocal',
 *   operation: 'inverse',
 *   accepts: (A) => A.rows === 1 && A.dtype === 'float64',
 *   run: (A) => ones(1, 1).div(A),
 * });
 * remove();
 */
export function registerKernel(definition: KernelDefinition): () => void {
  requireFields('registerKernel', definition, 'accepts', 'run');
  const { name } = definition;
  const formatOf = ({ layout }: Node): Format => (layout === 'sparse' ? 'csr' : (layout as Format));
  const kernel = hostKernel({
    name,
    op: requireOneOf('registerKernel: the operation', definition.operation, KERNEL_OPERATIONS),
    offer({ node, operands, facts }) {
      const infos = node.inputs.map((input, i) => infoOf(input, operands[i], facts));
      if (!definition.accepts(...infos)) return undefined;
      const flops = definition.flops?.(...infos) ?? flopsAsWritten(node, facts);
      const takes = node.inputs.map(({ layout }, i) =>
        (layout === 'dense') === (operands[i].format === 'dense')
          ? 'any'
          : formatOf(node.inputs[i]),
      );
      return {
        takes,
        gives: formatOf(node),
        flops,
        traffic: 0,
        pace: 'tiled',
        reason: 'registered',
      };
    },
    run({ node }, inputs: readonly Storage[]) {
      const operands = inputs.map((input) => new Matrix<DType>(leaf(standingAlone(input))));
      const result = checkedResult(
        `The result of the kernel ${name}`,
        definition.run(...operands),
        node,
      );
      const value = valueOf(result);
      return value.format === formatOf(node) && !isBorrowed(value)
        ? value
        : convert(value, formatOf(node));
    },
  });
  const removeKernel = extendMachine({ kernels: [{ ...kernel, overrides: true }] });
  registry.kernels.add(kernel);
  return () => {
    registry.kernels.delete(kernel);
    removeKernel();
  };
}
