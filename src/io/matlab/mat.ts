// MATLAB's arrays in a MAT-file of versions 5 to 7: finds one by name, and converts it.
import { ParseError } from '../../errors.js';
import { complex128, elementTypeOf } from '../../storage/builtin-types.js';
import { toDense } from '../../storage/convert.js';
import type { BuiltinDType } from '../../storage/dtype.js';
import type { ElementType, Values } from '../../storage/element-type.js';
import { denseOf, type Format, type Storage } from '../../storage/storage.js';
import { viewOf } from '../bytes/bytes.js';
import { quoted, textOf } from '../bytes/encoding.js';
import { checkedShape, checkedSparse, lineOfEachEntry } from '../entries.js';
import { requireDeclaredSize } from '../limits.js';
import { elementFrom } from '../value-list.js';
import { COMPRESSED, CompressedArray, damaged, Elements, MATRIX } from './elements.js';

const HEADER_BYTES = 128;
const CELL = 1;
const STRUCT = 2;
const SPARSE = 5;
const OPAQUE = 17;
const COMPLEX_FLAG = 0x800;
const LOGICAL_FLAG = 0x200;
const DEEPEST = 32;
const LISTED_NAMES = 20;

/** By MATLAB's class number. The 16-bit integers widen, as NumPy's do. */
const dtypes: Readonly<Record<number, BuiltinDType | undefined>> = {
  [SPARSE]: 'float64',
  6: 'float64',
  7: 'float32',
  8: 'int8',
  9: 'uint8',
  10: 'int32',
  11: 'int32',
  12: 'int32',
  13: 'uint32',
  14: 'int64',
  15: 'uint64',
};

/** An array whose flags, sizes and name have been read. `rest` stands at its data. */
interface MatArray {
  readonly kind: number;
  readonly flags: number;
  readonly sizes: number[];
  readonly name: string;
  readonly rest: Elements;
}

/** Something that is not a container, under the name that MATLAB would reach it by. */
interface Leaf {
  readonly path: string;
  readonly isNumeric: boolean;
  open(): MatArray;
}

function arrayOf(content: Uint8Array, isLittleEndian: boolean): MatArray {
  const rest = new Elements(content, isLittleEndian);
  const flags = Number(rest.numbers()[0]);
  const kind = flags & 0xff;
  const sizes = kind === OPAQUE ? [] : Array.from(rest.numbers(), Number);
  return { kind, flags, sizes, name: textOf(rest.next().data), rest };
}

function fieldNames({ rest }: MatArray): string[] {
  const length = Number(rest.numbers()[0]);
  const { data } = rest.next();
  if (data.length > 0 && !(length >= 1)) throw damaged('the names of a struct have no length');
  return Array.from({ length: data.length / length || 0 }, (_, field) => {
    const [name] = textOf(data.subarray(field * length, (field + 1) * length)).split('\0');
    return name;
  });
}

function collectLeaves(array: MatArray, path: string, depth: number, leaves: Leaf[]): void {
  const { kind, rest, sizes } = array;
  if ((kind !== STRUCT && kind !== CELL) || depth > DEEPEST) {
    leaves.push({ path, isNumeric: kind in dtypes, open: () => array });
    return;
  }
  const fields = kind === STRUCT ? fieldNames(array) : [];
  const isSingle = sizes.every((size) => size === 1);
  for (let i = 0; rest.hasMore; i++) {
    const { type, data } = rest.next();
    if (type !== MATRIX) throw damaged(`${quoted(path)} holds something that is no array`);
    const item = isSingle ? '' : `(${Math.floor(i / fields.length) + 1})`;
    const step = kind === CELL ? `{${i + 1}}` : `${item}.${fields[i % fields.length]}`;
    // A field that was never set has no content at all.
    if (data.length > 0)
      collectLeaves(arrayOf(data, rest.isLittleEndian), path + step, depth + 1, leaves);
  }
}

function isLittleEndianFile(bytes: Uint8Array): boolean {
  const order = textOf(bytes.subarray(HEADER_BYTES - 2, HEADER_BYTES));
  const isKnown = order === 'IM' || order === 'MI';
  const version = isKnown ? viewOf(bytes).getUint16(HEADER_BYTES - 4, order === 'IM') : 0;
  if (version === 0x100) return order === 'IM';
  const isHdf = version === 0x200 || textOf(bytes.subarray(1, 4)) === 'HDF';
  throw new ParseError(
    (isHdf
      ? 'This .mat file is of version 7.3, which is HDF5 and cannot be read.'
      : 'This is not a .mat file of versions 5 to 7.') +
      " In MATLAB or Octave, load it and save it again with save('file.mat', '-v7').",
  );
}

/** The leaves of every variable, or of the one that `wanted` starts with, if there is one. */
function leavesOf(bytes: Uint8Array, wanted: string | undefined, maxBytes?: number): Leaf[] {
  const isLittleEndian = isLittleEndianFile(bytes);
  const variables: { start: MatArray; open: () => MatArray }[] = [];
  for (const file = new Elements(bytes.subarray(HEADER_BYTES), isLittleEndian); file.hasMore;) {
    const { type, data } = file.next();
    if (type !== MATRIX && type !== COMPRESSED) throw damaged('a variable is no array');
    const packed = type === COMPRESSED ? new CompressedArray(data, isLittleEndian) : undefined;
    const start = arrayOf(packed?.start ?? data, isLittleEndian);
    const open = (): MatArray => arrayOf(packed?.content(maxBytes) ?? data, isLittleEndian);
    // MATLAB keeps the insides of its objects in a variable with no name.
    if (start.name !== '') variables.push({ start, open });
  }
  const root = wanted?.split(/[.({]/)[0];
  const named = variables.filter(({ start }) => start.name === root);
  const leaves: Leaf[] = [];
  for (const { start, open } of named.length > 0 ? named : variables) {
    if (start.kind === STRUCT || start.kind === CELL) collectLeaves(open(), start.name, 0, leaves);
    else leaves.push({ path: start.name, isNumeric: start.kind in dtypes, open });
  }
  return leaves;
}

function chosenLeaf(leaves: readonly Leaf[], name: string | undefined): Leaf {
  const numeric = leaves.filter(({ isNumeric }) => isNumeric);
  const exact = leaves.find(({ path }) => path === name);
  if (exact?.isNumeric) return exact;
  const isWithin = ({ path }: Leaf): boolean =>
    name === undefined || path.endsWith(`.${name}`) || path.split(/[.({]/)[0] === name;
  const matches = exact ? [] : numeric.filter(isWithin);
  // The SuiteSparse collection ships each matrix as Problem.A, beside its id and right-hand sides.
  const isProblem = matches.every(({ path }) => path.startsWith('Problem.'));
  const problem = isProblem ? matches.find(({ path }) => path === 'Problem.A') : undefined;
  if (problem ?? matches.length === 1) return problem ?? matches[0];

  const fault = exact ? 'is not a matrix of numbers' : 'names no single matrix';
  const opening = name === undefined ? '' : `${quoted(name)} ${fault}. `;
  if (numeric.length === 0)
    throw new ParseError(
      `${opening}Convert text, tables and objects with double() before saving: only numbers can be read, and none were found.`,
    );
  const paths = numeric.slice(0, LISTED_NAMES).map(({ path }) => quoted(path));
  throw new ParseError(
    `${opening}The file holds ${paths.join(', ')}${numeric.length > LISTED_NAMES ? ', …' : ''}. ` +
      `Choose one, as in { name: ${JSON.stringify(numeric[0].path)} }.`,
  );
}

/** The next `count` values. A sparse array may have room for more. */
function valuesOf({ rest, flags, kind }: MatArray, type: ElementType, count: number): Values {
  const part = (): ArrayLike<number | bigint> => {
    const element = rest.next();
    // MATLAB writes the values of a sparse logical array as bytes, under the tag of doubles.
    const isBytes = kind === SPARSE && flags & LOGICAL_FLAG && element.data.length < 8 * count;
    const numbers = isBytes && element.type === 9 ? element.data : rest.numbers(element);
    if (kind === SPARSE ? numbers.length >= count : numbers.length === count) return numbers;
    throw damaged(`an array of ${count} values holds ${numbers.length}`);
  };
  const re = part();
  const im = type === complex128 ? part() : undefined;
  const values = type.allocate(count);
  if (im || type.kind === 'float') {
    const floats = values as Float64Array;
    for (let i = 0; i < count; i++) floats[im ? 2 * i : i] = Number(re[i]);
    for (let i = 0; im && i < count; i++) floats[2 * i + 1] = Number(im[i]);
    return values;
  }
  if (re.constructor === values.constructor && re.length === count)
    return (re as Int32Array).slice();
  for (let i = 0; i < count; i++) {
    const element = elementFrom(type, re[i]);
    if (element === undefined) throw damaged(`an array of ${type.name} holds ${re[i]}`);
    type.write(values, i, element);
  }
  return values;
}

function storageOf(array: MatArray, path: string, format: Format | undefined): Storage {
  const { kind, flags, sizes, rest } = array;
  if (sizes.slice(2).some((size) => size !== 1)) {
    throw new ParseError(
      `${quoted(path)} is ${sizes.slice(0, 8).join('×')}, and a matrix has two dimensions. Reshape it before saving.`,
    );
  }
  const real = elementTypeOf(flags & LOGICAL_FLAG ? 'uint8' : (dtypes[kind] ?? 'float64'));
  const typed = {
    type: flags & COMPLEX_FLAG ? complex128 : real,
    ...checkedShape(sizes.slice(0, 2)),
  };
  const { type, rows, cols } = typed;
  if (kind !== SPARSE) {
    requireDeclaredSize(typed);
    const dense = denseOf(typed, valuesOf(array, type, rows * cols));
    return Math.min(rows, cols) > 1 ? toDense({ ...dense, rowStride: 1, colStride: rows }) : dense;
  }
  const [indices, starts] = [rest.numbers(), rest.numbers()].map((list) =>
    list instanceof Int32Array ? list : Float64Array.from(list, Number),
  );
  const count = starts[cols];
  if (!(Number.isInteger(count) && count >= 0 && count <= indices.length))
    throw damaged('a sparse array has fewer row indices than entries');
  const colOf = lineOfEachEntry(starts, cols, count);
  const values = valuesOf(array, type, count);
  return checkedSparse(typed, indices.subarray(0, count), colOf, values, count, format);
}

/** Without a `name` it reads the file's only matrix. A name may be a path, such as `Problem.A`. */
export function readMat(
  bytes: Uint8Array,
  { name, maxBytes, format }: { name?: string; maxBytes?: number; format?: Format },
): Storage {
  const leaf = chosenLeaf(leavesOf(bytes, name, maxBytes), name);
  return storageOf(leaf.open(), leaf.path, format);
}
