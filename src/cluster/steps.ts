// Tall formulas as plain data. Kernels trust their operands' shapes and types, so a step is built
// only from what this table lists, and only if its operands fit.
import { placements } from '../api/options.js';
import { DTypeError } from '../errors.js';
import { apply } from '../graph/build.js';
import { leaf, type Node, type Notes } from '../graph/node.js';
import type { Corner } from '../graph/operators/assembly.js';
import type { Op, OpParams } from '../graph/operators/index.js';
import { lookUp, postOrder } from '../graph/traverse.js';
import { isReduction } from '../scan/folds.js';
import { sourceOf } from '../scan/source.js';
import { elementTypeOf, float64 } from '../storage/builtin-types.js';
import type { BuiltinDType } from '../storage/dtype.js';
import type { ElementType } from '../storage/element-type.js';
import {
  entrywiseFunction,
  type FunctionName,
  type UnaryFunction,
} from '../storage/entrywise-functions.js';
import type { Shape, Storage } from '../storage/storage.js';
import {
  choiceIn,
  countIn,
  listIn,
  matrixIn,
  matrixRecord,
  objectIn,
  requireValid,
  textIn,
} from './checks.js';
import { sourceFields, sourceIn, type Root } from './files.js';
import type { StepRecord } from './format.js';

interface Codec<K extends Op = Op> {
  readonly op: K;
  /** How many operands it takes. Undefined if it checks that itself. */
  readonly arity: number | undefined;
  write(node: Node<K>): Partial<StepRecord>;
  read(step: StepRecord, operands: readonly Node[], root: Root): OpParams[K];
}

function codec<K extends Op>(
  op: K,
  arity: number | undefined,
  read: Codec<K>['read'],
  write: Codec<K>['write'] = () => ({}),
): Codec {
  return { op, arity, read, write };
}

function typeIn({ dtype }: StepRecord): ElementType {
  return elementTypeOf(textIn(dtype, 'dtype') as BuiltinDType);
}

function shapeIn({ shape }: StepRecord): Shape {
  const [rows, cols] = listIn(shape, 'shape', 2).map((side) => countIn(side, 'a side', 1));
  return { rows, cols };
}

/** Where each part lies within the whole. */
function cornersIn({ at }: StepRecord, parts: readonly Shape[], whole: Shape): Corner[] {
  return listIn(at, 'at', parts.length).map((corner, i) => {
    const [row, col] = listIn(corner, 'a corner', 2);
    return [
      countIn(row, "a corner's row", 0, whole.rows - parts[i].rows),
      countIn(col, "a corner's column", 0, whole.cols - parts[i].cols),
    ];
  });
}

function requireOneType(operands: readonly Node[]): void {
  requireValid(
    operands.every(({ type }) => type === operands[0].type),
    'operands differ in dtype',
  );
}

function requireAlike(operands: readonly Node[]): void {
  const [a] = operands;
  requireOneType(operands);
  const isAlike = operands.every(({ rows, cols }) => rows === a.rows && cols === a.cols);
  requireValid(isAlike, 'operands differ in shape');
}

function requireNumbers(list: Node, isFit: boolean): void {
  const isNumbers = list.type === float64 && list.layout === 'dense';
  requireValid(isNumbers && isFit, 'a list of numbers has the wrong shape or dtype');
}

function functionIn({ fn }: StepRecord, operands: readonly Node[]): FunctionName {
  const name = textIn(fn, 'fn') as FunctionName;
  const entry = entrywiseFunction(name) as { arity?: number } | undefined;
  requireValid(
    entry?.arity === operands.length,
    `there is no function ${name} of ${operands.length} operands`,
  );
  requireAlike(operands);
  return name;
}

function binary(op: 'add' | 'sub' | 'hadamard' | 'div'): Codec {
  return codec(op, 2, (_, operands) => {
    requireAlike(operands);
    return {};
  });
}

function product(op: 'scale' | 'divideBy' | 'matmul'): Codec {
  return codec(op, 2, (_, operands) => {
    const [, { rows, cols }] = operands;
    requireOneType(operands);
    requireValid(op === 'matmul' || rows * cols === 1, 'a factor must be 1×1');
    return {};
  });
}

const ACROSS = { axis: 1 } as const;
const ASSUMPTIONS = ['spd', 'symmetric', 'lower', 'upper', 'diagonal', 'orthogonal'] as const;

const withFunction = ({ params }: { params: { fn: string } }) => ({ fn: params.fn });
const withType = ({ type }: Node) => ({ dtype: type.name });
const withShape = ({ rows, cols }: Node) => ({ shape: [rows, cols] });

function readJoin(step: StepRecord, parts: readonly Node[]): OpParams['assemble'] {
  requireValid(parts.length > 0, 'a join needs parts');
  requireOneType(parts);
  const shape = shapeIn(step);
  const corners = cornersIn(step, parts, shape);
  corners.forEach(([top, left], i) => {
    const isApart = ([row, col]: Corner, j: number): boolean =>
      j >= i ||
      row >= top + parts[i].rows ||
      row + parts[j].rows <= top ||
      col + parts[j].cols <= left;
    requireValid(corners.every(isApart), 'the parts of a join overlap, or are out of order');
  });
  return { ...shape, corners, layout: 'dense' };
}

/** By their names in a job. Those that work along lines work along rows. */
const codecs = new Map<string, Codec>([
  ['add', binary('add')],
  ['sub', binary('sub')],
  ['hadamard', binary('hadamard')],
  ['div', binary('div')],
  ['scale', product('scale')],
  ['divideBy', product('divideBy')],
  ['matmul', product('matmul')],
  [
    'unary',
    codec(
      'unary',
      1,
      (step, operands) => ({ fn: functionIn(step, operands) as UnaryFunction }),
      withFunction,
    ),
  ],
  [
    'zip',
    codec(
      'zip',
      undefined,
      (step, operands) => {
        requireValid(operands.length > 1, 'zip needs two or three operands');
        return { fn: functionIn(step, operands), isSparse: false };
      },
      withFunction,
    ),
  ],
  ['mask', codec('mask', 1, (step) => ({ type: typeIn(step) }), withType)],
  ['cast', codec('cast', 1, (step) => ({ type: typeIn(step) }), withType)],
  ['dense', codec('toFormat', 1, () => ({ format: 'dense' }))],
  [
    'broadcast',
    codec(
      'broadcast',
      1,
      (step, [a]) => {
        const shape = shapeIn(step);
        const stretches = [1, shape.rows].includes(a.rows) && [1, shape.cols].includes(a.cols);
        requireValid(stretches && a.layout === 'dense', 'an operand does not stretch to its shape');
        return shape;
      },
      withShape,
    ),
  ],
  [
    'slice',
    codec(
      'slice',
      1,
      (step, [a]) => {
        const shape = shapeIn(step);
        const [[row, col]] = cornersIn(step, [shape], a);
        return { row, col, ...shape };
      },
      (node) => ({ ...withShape(node), at: [[node.params.row, node.params.col]] }),
    ),
  ],
  [
    'join',
    codec('assemble', undefined, readJoin, (node) => ({
      ...withShape(node),
      at: node.params.corners,
    })),
  ],
  [
    'columns',
    codec('take', 2, (_, [, list]) => {
      requireNumbers(list, Math.min(list.rows, list.cols) === 1);
      return { lines: ['cols'] };
    }),
  ],
  [
    'reduce',
    codec(
      'reduce',
      1,
      ({ fn }) => {
        requireValid(isReduction(fn), 'fn must be a reduction');
        return { fn, ...ACROSS };
      },
      withFunction,
    ),
  ],
  [
    'locate',
    codec(
      'locate',
      2,
      (step, [a, extremes]) => {
        const fn = choiceIn(step.fn, 'fn', ['min', 'max', 'absMin', 'absMax']);
        requireAlike([extremes, apply('reduce', [a], { fn, ...ACROSS })]);
        return { fn, ...ACROSS };
      },
      withFunction,
    ),
  ],
  [
    'moment',
    codec(
      'moment',
      1,
      ({ fn, ddof }) => {
        requireValid(typeof ddof === 'number' && ddof >= 0, 'ddof must be a number from 0 up');
        return { fn: choiceIn(fn, 'fn', ['mean', 'variance', 'std']), ddof, ...ACROSS };
      },
      ({ params: { fn, ddof } }) => ({ fn, ddof }),
    ),
  ],
  ['prod', codec('prod', 1, () => ACROSS)],
  ['cumsum', codec('cumsum', 1, () => ACROSS)],
  ['sort', codec('sort', 1, () => ACROSS)],
  ['argsort', codec('argsort', 1, () => ACROSS)],
  [
    'topK',
    codec(
      'topK',
      1,
      (step, [a]) => ({ count: countIn(step.count, 'count', 0, a.cols), ...ACROSS }),
      ({ params }) => ({ count: params.count }),
    ),
  ],
  [
    'takeAlong',
    codec('takeAlong', 2, (_, [a, places]) => {
      requireNumbers(places, places.rows === a.rows);
      return ACROSS;
    }),
  ],
  [
    'quantile',
    codec('quantile', 2, (_, [, q]) => {
      requireNumbers(q, q.cols === 1);
      return ACROSS;
    }),
  ],
  [
    'files',
    codec(
      'scan',
      0,
      (step, _, root) => {
        const { rows, cols } = shapeIn(step);
        const source = sourceIn(step, typeIn(step), cols, root);
        requireValid(source.rows === rows, 'the files have another number of rows');
        return { source };
      },
      (node) => ({ ...withType(node), ...withShape(node), ...sourceFields(sourceOf(node)) }),
    ),
  ],
]);

function fieldsOf(node: Node): Omit<StepRecord, 'of'> {
  if (node.value) return { operation: 'matrix', matrix: matrixRecord(node.value) };
  for (const [operation, known] of codecs)
    if (known.op === node.op) return { operation, ...known.write(node) };
  throw new DTypeError(
    `A cluster cannot compute ${node.op}. Call eval(), which runs on this machine.`,
  );
}

/** The steps of the formulas, and the place of each root among them. */
export function stepRecords(roots: readonly Node[]): { steps: StepRecord[]; places: number[] } {
  const steps: StepRecord[] = [];
  const places = new Map<Node, number>();
  const stored = new Map<Storage, number>();
  for (const node of postOrder(roots)) {
    // A plan sees that two leaves hold one matrix, and so must the worker's.
    const earlier = node.value && !node.notes?.assumptions ? stored.get(node.value) : undefined;
    places.set(node, earlier ?? steps.length);
    if (earlier !== undefined) continue;
    if (node.value && !node.notes?.assumptions) stored.set(node.value, steps.length);
    const { name, pin: backend, assumptions: assume } = node.notes ?? {};
    const of = node.inputs.map((input) => lookUp(places, input));
    steps.push({ ...fieldsOf(node), of, name, backend, assume });
  }
  return { steps, places: roots.map((root) => lookUp(places, root)) };
}

function notesIn({ name, backend, assume }: StepRecord): Notes | undefined {
  if ((name ?? backend ?? assume) === undefined) return undefined;
  return {
    name: name === undefined ? name : textIn(name, 'a name'),
    pin: backend === undefined ? backend : choiceIn(backend, 'backend', placements),
    assumptions:
      assume && listIn(assume, 'assume').map((each) => choiceIn(each, 'assume', ASSUMPTIONS)),
  };
}

/** The earlier steps that these places name. */
export function nodesAt(
  places: readonly number[] | undefined,
  nodes: readonly Node[],
  count?: number,
): Node[] {
  return listIn(places, 'of', count).map(
    (place) => nodes[countIn(place, "an operand's place", 0, nodes.length - 1)],
  );
}

function nodeIn(step: StepRecord, earlier: readonly Node[], root: Root): Node {
  const operation = textIn(objectIn(step, 'a step').operation, 'operation');
  if (operation === 'matrix') return leaf(matrixIn(step.matrix, 'matrix'));
  const known = codecs.get(operation);
  requireValid(known !== undefined, `there is no operation ${JSON.stringify(operation)}`);
  const operands = nodesAt(step.of, earlier, known.arity);
  return apply(known.op, operands, known.read(step, operands, root));
}

export function nodesIn(steps: readonly StepRecord[], root: Root): Node[] {
  const nodes: Node[] = [];
  for (const step of listIn(steps, 'steps')) {
    const node = nodeIn(step, nodes, root);
    node.notes = notesIn(step);
    const isSymmetric = node.notes?.assumptions?.some(
      (each) => each === 'spd' || each === 'symmetric',
    );
    requireValid(!isSymmetric || node.rows === node.cols, 'a symmetric matrix must be square');
    nodes.push(node);
  }
  return nodes;
}
