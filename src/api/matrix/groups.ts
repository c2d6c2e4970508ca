// The groups of Matrix's methods. Each is a class that extends MatrixCore, uses no other group
// through `this`, and ends by adding itself to the Matrix interface. matrix.ts copies their methods.
export { MatrixRunning } from './running.js';
export { MatrixReading } from './reading.js';
export { MatrixViews } from './views.js';
export { MatrixIndexing } from './indexing.js';
export { MatrixFunctions } from './functions.js';
export { MatrixAlgebra } from './algebra.js';
export { MatrixMasks } from './masks.js';
export { MatrixScalars } from './scalars.js';
export { MatrixStatistics } from './statistics.js';
export { MatrixQueries } from './queries.js';
export { MatrixEntryEdits } from './entry-edits.js';
export { MatrixLineEdits } from './line-edits.js';
export { MatrixIteration } from './iteration.js';
export { MatrixEditing } from './editing.js';
export { MatrixDeterminants } from './determinants.js';
export { MatrixSolving } from './solving.js';
export { MatrixSpectral } from './spectral.js';
export { MatrixFormats } from './formats.js';
export { MatrixPrinting } from './printing.js';
