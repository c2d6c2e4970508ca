// Makes the operands that a state describes, with the same entries every time.
import {
  eye,
  parseCsv,
  parseMatrixMarket,
  parseNpy,
  parseNpz,
  rand,
  randint,
  randn,
  sparse,
  type Matrix,
} from 'matplan';
import { messageOf, type Job } from '../messages.js';
import { factorsOf, LARGEST_SIZE, operandsOf, sizesOf } from '../state.js';
import type { Float, Kind, State } from '../state.js';

export type Operands = Record<string, Matrix<Float> | number>;

/** Of all the made operands together. */
const MOST_ENTRIES = 20_000_000;
const MOST_FILE_BYTES = 200e6;
const ENTRIES_PER_SPARSE_ROW = 5;

async function parsed(file: File): Promise<Matrix> {
  if (file.size > MOST_FILE_BYTES) throw new Error(`It is over ${MOST_FILE_BYTES / 1e6} MB.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const options = { dtype: 'float64' } as const;
  if (/\.npy$/i.test(file.name)) return parseNpy(bytes, options);
  if (/\.npz$/i.test(file.name)) return parseNpz(bytes, options);
  if (/\.(csv|tsv|txt)(\.gz)?$/i.test(file.name)) return parseCsv(bytes, options);
  return parseMatrixMarket(bytes, options);
}

/** The matrices of the operands whose kind is a file. */
export async function readFiles({ state, files }: Job): Promise<Map<string, Matrix>> {
  const matrices = new Map<string, Matrix>();
  for (const [name, { kind }] of operandsOf(state)) {
    if (kind !== 'file') continue;
    const file = files.get(name);
    if (!file) throw new Error(`${name} is a file, which no address holds. Choose or drop one.`);
    const matrix = await parsed(file).catch((error) => {
      throw new Error(`${file.name} could not be read. ${messageOf(error)}`);
    });
    matrices.set(name, matrix);
  }
  return matrices;
}

/** A file sets the sizes that its operand names, so that the other operands fit it. */
export function sizesFromFiles(state: State, files: Map<string, Matrix>): Map<string, number> {
  const named = sizesOf(state);
  const sizes = new Map<string, number>();
  for (const [name, { rows, cols }] of operandsOf(state)) {
    const matrix = files.get(name);
    if (matrix && named.has(cols)) sizes.set(cols, matrix.cols);
    if (matrix && named.has(rows)) sizes.set(rows, matrix.rows);
  }
  return sizes;
}

/** The five-point Laplacian of the squarest grid with this many points; its last row may be short. */
function laplacian(order: number): Matrix {
  const side = Math.ceil(Math.sqrt(order));
  const [rows, cols, values]: number[][] = [[], [], []];
  for (let point = 0; point < order; point++) {
    const neighbours = [point - side, point + side];
    if (point % side > 0) neighbours.push(point - 1);
    if (point % side < side - 1) neighbours.push(point + 1);
    for (const other of [point, ...neighbours]) {
      if (other < 0 || other >= order) continue;
      rows.push(point);
      cols.push(other);
      values.push(other === point ? 4 : -1);
    }
  }
  return sparse({ shape: [order, order], rows, cols, values });
}

function scattered(rows: number, cols: number, seed: number): Matrix {
  const count = rows * ENTRIES_PER_SPARSE_ROW;
  return sparse({
    shape: [rows, cols],
    rows: Int32Array.from({ length: count }, (_, i) => i / ENTRIES_PER_SPARSE_ROW),
    cols: randint(count, 1, 0, cols, { seed }).toTypedArray(),
    values: randn(count, 1, { seed }).toTypedArray(),
  });
}

/** The structured kinds are well conditioned, so that every formula may solve with them. */
function made(kind: Kind, rows: number, cols: number, seed: number): Matrix {
  if (kind === 'sparse') return rows === cols ? laplacian(rows) : scattered(rows, cols, seed);
  if (kind === 'diagonal') {
    const diagonal = rand(rows, 1, { seed, low: 1, high: 2 });
    return eye(rows, cols).hadamard(diagonal).toFormat('diagonal');
  }
  const random = randn(rows, cols, { seed });
  if (kind === 'dense') return random;
  const small = random.div(4 * Math.sqrt(Math.max(rows, cols)));
  if (kind === 'definite') return small.add(small.T).add(eye(rows));
  return (kind === 'lower' ? small.lower() : small.upper()).add(eye(rows, cols));
}

/** Checks the sizes, and gives a function that makes new operands, which have no kept factors. */
export function operandMaker(state: State, files: Map<string, Matrix>): () => Operands {
  const sizes = new Map([...sizesOf(state), ...sizesFromFiles(state, files)]);
  const valueOf = (word: string): number => sizes.get(word) ?? Number(word);
  const lengthOf = (side: string): number =>
    factorsOf(side).reduce((product, word) => product * valueOf(word), 1);
  let entries = 0;

  const makers = operandsOf(state).map(([name, operand], index) => {
    const { kind } = operand;
    if (kind === 'scalar') return () => [name, valueOf(operand.value)] as const;
    const file = files.get(name);
    const [rows, cols] = file?.shape ?? [operand.rows, operand.cols].map(lengthOf);
    const isThin = kind === 'sparse' || kind === 'diagonal';
    if (!file) entries += rows * (isThin ? ENTRIES_PER_SPARSE_ROW : cols);
    if (entries > MOST_ENTRIES || (!file && Math.max(rows, cols) > LARGEST_SIZE)) {
      throw new Error(
        `${name} at ${rows}×${cols} is too large: the playground makes up to ${MOST_ENTRIES / 1e6} million entries in all, and ${LARGEST_SIZE / 1e6} million a side.`,
      );
    }
    if (kind === 'definite' && rows !== cols)
      throw new Error(`${name} is definite, so it must be square, but it is ${rows}×${cols}.`);
    return () => {
      // Scaling by one gives new storage.
      const matrix = file?.scale(1) ?? made(kind, rows, cols, index + 1);
      return [name, matrix.astype(state.dtype).eval()] as const;
    };
  });
  return () => Object.fromEntries<Matrix<Float> | number>(makers.map((make) => make()));
}
