import { DTypeError } from '../../errors.js';
import type { Complex, CustomDType, DType, IntegerName } from '../../storage/dtype.js';
import type { DoubleDouble } from '../../storage/numbers/double-double.js';
import type { Rational } from '../../storage/numbers/rational.js';
import { shown } from '../arguments.js';
import type { SolutionOf } from '../equations.js';
import type { Matrix } from '../matrix/matrix.js';
import { Program } from './program.js';
import { isMatrix } from './values.js';

/** What a name in a `formula()` can stand for: a matrix or a scalar. */
export type FormulaOperand = Matrix<DType> | number | bigint | Complex | Rational | DoubleDouble;

/** The same without a dtype to infer from, which would make `{ A: eye(3) }` a `Matrix<DType>`. */
type Admitted = Exclude<FormulaOperand, Matrix<DType>> | Pick<Matrix, 'shape' | 'format'>;

/** The dtypes that operands bring. A number brings none. */
type DTypesOf<Operand> = Operand extends { readonly dtype: infer D extends DType }
  ? D
  : Operand extends Complex
    ? 'complex128'
    : Operand extends bigint
      ? 'bigint'
      : never;

/** The dtype of arithmetic on these. For integers it depends on whether the text divides. */
type Computed<D extends DType> = [D] extends [never]
  ? 'float64'
  : DType extends D
    ? DType
    : [Extract<D, CustomDType>] extends [never]
      ? [D] extends [IntegerName]
        ? D | 'float64'
        : SolutionOf<D>
      : Extract<D, CustomDType>;

/** The cache holds the latest texts, up to this many characters in all. */
const CACHED_CHARACTERS = 50_000;

const programs = new Map<string, Program>();
let cachedCharacters = 0;

function programFor(text: string): Program {
  const known = programs.get(text);
  if (known) return known;
  const program = new Program(text);
  cachedCharacters += text.length;
  for (const oldest of programs.keys()) {
    if (cachedCharacters <= CACHED_CHARACTERS) break;
    cachedCharacters -= oldest.length;
    programs.delete(oldest);
  }
  programs.set(text, program);
  return program;
}

function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return !(isMatrix(value) || Array.isArray(value) || value instanceof Map);
}

/**
 * A pending matrix from an expression in MATLAB's notation. It builds the graph that the methods
 * would, and plans show the operands under these names. Indices start at 1, and `I` is an identity
 * that takes its size from its context. The text sees only the operands' own properties, and is
 * never run as JavaScript. Parses are cached, so it suits a loop.
 *
 * The result is typed as arithmetic on the operands would be.
 *
 * @example
 * const [X, y] = [randn(100, 3), randn(100, 1)];
 * formula("inv(X'*X)*X'*y", { X, y });
 * formula("(X'*X + a^2*I) \\ (X'*y)", { X, y, a: 0.1 }); // a backslash is doubled in a string
 */
export function formula<Operands extends object & Record<keyof Operands, Admitted> = object>(
  text: string,
  operands?: Operands,
): Matrix<Computed<DTypesOf<Operands[keyof Operands]>>>;
/**
 * For a text that changes the dtype, such as a comparison: name the one that it gives.
 *
 * @example
 * formula<'uint8'>('A > 0', { A: randn(3, 3) });
 */
export function formula<D extends DType>(
  text: string,
  operands?: Readonly<Record<string, FormulaOperand>>,
): Matrix<D>;
export function formula(text: string, operands: object = {}): Matrix<DType> {
  if (typeof text !== 'string')
    throw new DTypeError(
      `formula needs a string, as in formula("A*x", { A, x }), not ${shown(text)}.`,
    );
  if (!isRecord(operands)) {
    const given = (operands as unknown) instanceof Map ? 'a Map' : shown(operands);
    throw new DTypeError(`formula takes its operands by name, such as { A, x }, not ${given}.`);
  }
  return programFor(text).build(operands);
}
