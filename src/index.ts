/**
 * Everything that works alike in Node and the browser.
 *
 * @module matplan
 */

export { Matrix } from './api/matrix/matrix.js';
export type { Progress, RunOptions } from './api/options.js';
export * from './errors.js';
export type { Assumption, Placement } from './graph/node.js';
export { configure, type Settings } from './settings.js';
export type { Format } from './storage/storage.js';

// Builders, and the options of methods
export type { IndexRange } from './api/arguments.js';
export type { BlockInput, ScalarInput, VectorInput } from './api/blocks.js';
export { banded } from './api/builders/banded.js';
export { eye, full, ones, scalarMatrix, unitMatrix, zeros } from './api/builders/basic.js';
export { diag, fromFunction, matrix, sparse, vector } from './api/builders/from-values.js';
export type { FlatOptions, Triplets } from './api/builders/from-values.js';
export {
  block,
  blockDiagonal,
  fromCols,
  fromRows,
  hstack,
  linearCombination,
  sumOf,
  vstack,
} from './api/builders/joins.js';
export { linspace } from './api/builders/basic.js';
export type { BuildOptions } from './api/builders/basic.js';
export { rand, randint, randn } from './api/builders/random.js';
export type { NormalOptions, RandomOptions, UniformOptions } from './api/builders/random.js';
export { toeplitz } from './api/builders/toeplitz.js';
export type { IndexList, IndexLists } from './api/index-lists.js';
export { where } from './api/where.js';
export type { Tested } from './api/matrix/masks.js';
export type { LineOptions, TopEntries, VarianceOptions } from './api/statistics.js';
export type { MapOptions, VisitOptions } from './api/matrix/iteration.js';
export type { CloseOptions } from './api/matrix/queries.js';
export type { BlockOptions } from './api/arguments.js';
export type {
  AxisOptions,
  LazyOptions,
  NormKind,
  NormOf,
  Reduced,
  ReduceOptions,
  SumOf,
} from './api/reductions.js';

// Running and planning
export type { Plan, PlanPass, PlanStep } from './explain/plan.js';
export { calibrate, type Calibration } from './api/calibrate.js';
export { compile, type CompiledResult } from './api/compile.js';
export { evaluate, evaluateAsync, explain, plan } from './api/evaluate.js';
export { registerKernel, registerRule } from './api/extend.js';
export { formula, type FormulaOperand } from './api/formula/formula.js';
export type { Formula, KernelDefinition, OperandInfo, RuleDefinition } from './api/extend.js';
export type { ExplainOptions, PlanOptions } from './api/inspect.js';
export { enableWebGPU, type WebGPUAdapter, type WebGPUOptions } from './api/webgpu.js';

// Factorisations
export type {
  DeterminantOf,
  LdlDecomposition,
  LuDecomposition,
  RrefOptions,
} from './api/linear-systems.js';
export type {
  EigenDecomposition,
  EighOptions,
  QrDecomposition,
  QrOptions,
  RankOptions,
  SchurDecomposition,
  SingularValueDecomposition,
  SvdOptions,
} from './api/matrix/spectral.js';
export { lyapunov, riccati, sylvester } from './api/equations.js';
export type { EquationOptions, SolutionOf } from './api/equations.js';

// Sparse matrices and iterative solvers
export { fromCompressedArrays } from './api/builders/compressed-arrays.js';
export { eigsh, eigshAsync } from './api/krylov/eigenvalues.js';
export type { EigshOptions, ExtremeEigenpairs } from './api/krylov/eigenvalues.js';
export {
  bicgstab,
  bicgstabAsync,
  cg,
  cgAsync,
  gmres,
  gmresAsync,
  lsqr,
  lsqrAsync,
  minres,
  minresAsync,
} from './api/krylov/solvers.js';
export type {
  AsyncIterativeSolver,
  IterativeSolver,
  GmresOptions,
  IterativeOptions,
  IterativeSolution,
} from './api/krylov/solvers.js';
export { svds, svdsAsync, type SingularTriplets } from './api/krylov/singular-values.js';
export { linearOperator } from './api/krylov/linear-operator.js';
export type { LinearOperator, Operator } from './api/krylov/linear-operator.js';
export { eigs, eigsAsync } from './api/krylov/general-eigenvalues.js';
export type { EigsOptions, GeneralEigenpairs } from './api/krylov/general-eigenvalues.js';
export type { IterationOptions, IterationProgress } from './api/krylov/session.js';
export type {
  CompressedArrays,
  CompressedFormat,
  SparseValues,
  TripletArrays,
} from './api/matrix/formats.js';

// Element types, printing and help
export { defineElementType, type ElementTypeDefinition } from './storage/custom-types.js';
export type {
  ArrayOf,
  BuiltinDType,
  Complex,
  CustomDType,
  DType,
  ElementOf,
  FieldOf,
  InputOf,
  IntegerDType,
  Promoted,
  RealOf,
} from './storage/dtype.js';
export type { ElementFunction, Laws } from './storage/element-type.js';
export { doubleDouble, type DoubleDouble } from './storage/numbers/double-double.js';
export { rational, type Rational } from './storage/numbers/rational.js';
export { help } from './api/help/help.js';
export {
  configurePrinting,
  type HeaderField,
  type PrintOptions,
  type SpyOptions,
} from './api/printing.js';

// Files
export type { CsvLayout } from './io/csv/layout.js';
export type { ColumnOptions } from './io/tables/columns.js';
export type { TripletLayout } from './io/tables/triplets.js';
export type { CsvStyle } from './io/csv/write.js';
export type { NdarrayData } from './io/plain/foreign.js';
export type { MatrixRecord } from './io/plain/record.js';
export { formatCsv, parseCsv, parseTable, type CsvOptions } from './api/files/csv.js';
export type { Table, TableOptions } from './api/files/table.js';
export { fromData, toData } from './api/files/data.js';
export { formatMatrixMarket, parseMatrixMarket, type MarketStyle } from './api/files/market.js';
export { formatNpy, formatNpz, parseNpy, parseNpz, type NpzOptions } from './api/files/numpy.js';
export type { ReadOptions } from './api/files/reading.js';
