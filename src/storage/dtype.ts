/** An element of a `complex128` matrix. */
export interface Complex {
  /** The real part. */
  re: number;
  /** The imaginary part. */
  im: number;
}

interface Builtins {
  float64: [number, Float64Array];
  float32: [number, Float32Array];
  complex128: [Complex, Float64Array];
  int8: [number, Int8Array];
  uint8: [number, Uint8Array];
  int32: [number, Int32Array];
  uint32: [number, Uint32Array];
  int64: [bigint, BigInt64Array];
  uint64: [bigint, BigUint64Array];
  bigint: [bigint, bigint[]];
}

/** The name of an element type that ships with matplan. */
export type BuiltinDType = keyof Builtins;

/** An element type. */
export type DType = BuiltinDType;

/** The JavaScript type of one element. */
export type ElementOf<D extends DType> = Builtins[D][0];

/** The flat array that holds elements; complex parts are interleaved. */
export type ArrayOf<D extends DType> = Builtins[D][1];

/** The dtype of a result that combines two dtypes. */
export type Promoted<A extends DType, B extends DType> = A extends B
  ? A
  : 'complex128' extends A | B
    ? 'complex128'
    : 'float64';
