/** The base class of every error that matplan throws on purpose. */
export class MatplanError extends Error {
  /** The name of the error's class, which survives minifying. */
  override name = 'MatplanError';
}

/** Shapes do not fit the operation, or a size is not a whole number. */
export class ShapeError extends MatplanError {
  /** {@inheritDoc MatplanError.name} */
  override name = 'ShapeError';
}

/** A value or an element type does not fit the operation. */
export class DTypeError extends MatplanError {
  /** {@inheritDoc MatplanError.name} */
  override name = 'DTypeError';
}

/** An index or a range lies outside the matrix. */
export class IndexError extends MatplanError {
  /** {@inheritDoc MatplanError.name} */
  override name = 'IndexError';
}

/** An option or argument has a value that the function does not know. */
export class OptionError extends MatplanError {
  /** {@inheritDoc MatplanError.name} */
  override name = 'OptionError';
}

/** The matrix is singular to working precision. */
export class SingularMatrixError extends MatplanError {
  /** {@inheritDoc MatplanError.name} */
  override name = 'SingularMatrixError';
}

/** The operation needs a positive definite matrix. */
export class NotPositiveDefiniteError extends MatplanError {
  /** {@inheritDoc MatplanError.name} */
  override name = 'NotPositiveDefiniteError';
}

/** An iteration reached its cap, or broke down, before it was accurate. */
export class ConvergenceError extends MatplanError {
  /** {@inheritDoc MatplanError.name} */
  override name = 'ConvergenceError';
}

/** The operation has no meaning for a matrix that holds NaN or Infinity. */
export class NonFiniteError extends MatplanError {
  /** {@inheritDoc MatplanError.name} */
  override name = 'NonFiniteError';
}

/** A file or a formula is broken or ambiguous. */
export class ParseError extends MatplanError {
  /** {@inheritDoc MatplanError.name} */
  override name = 'ParseError';
  /** The line at fault, counted from 1; undefined in a binary file or a formula of one line. */
  readonly line: number | undefined;

  constructor(message: string, line?: number, options?: { cause?: unknown }) {
    super(line === undefined ? message : `line ${line}: ${message}`, options);
    this.line = line;
  }
}

/** The work needs more memory, or larger indices, than there are. */
export class LimitError extends MatplanError {
  /** {@inheritDoc MatplanError.name} */
  override name = 'LimitError';
}

/** A back end is missing, cannot do the work it was told to do, or failed. */
export class BackendError extends MatplanError {
  /** {@inheritDoc MatplanError.name} */
  override name = 'BackendError';
}
