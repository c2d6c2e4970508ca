/** An element of a `complex128` matrix. */
export interface Complex {
  /** The real part. */
  re: number;
  /** The imaginary part. */
  im: number;
}

/** The name of an integer element type. */
export type IntegerDType = 'int8' | 'uint8' | 'int32' | 'uint32' | 'int64' | 'uint64' | 'bigint';

/** The name of an element type that is built in. */
export type BuiltinDType = 'float64' | 'float32' | 'complex128' | IntegerDType;

/** An element type made by `defineElementType()`. Pass it wherever a dtype's name is taken. */
export interface CustomDType<T = unknown, Input = T> {
  /** The name shown in plans, printouts and errors. */
  readonly name: string;
  /** One value as an element, as a builder would store it. */
  of(value: T | Input): T;
}

/** An element type. */
export type DType = BuiltinDType | CustomDType;

/** The JavaScript type of one element. */
export type ElementOf<D extends DType> = D extends CustomDType
  ? ReturnType<D['of']>
  : D extends 'complex128'
    ? Complex
    : D extends 'int64' | 'uint64' | 'bigint'
      ? bigint
      : number;

/** What may be passed in as one element: the element itself, or a value that converts to it. */
export type InputOf<D extends DType> = D extends CustomDType
  ? Parameters<D['of']>[0]
  : ElementOf<D> | number;

/** The flat array that holds elements; complex parts are interleaved. */
export type ArrayOf<D extends DType> = D extends BuiltinDType
  ? {
      float64: Float64Array;
      float32: Float32Array;
      complex128: Float64Array;
      int8: Int8Array;
      uint8: Uint8Array;
      int32: Int32Array;
      uint32: Uint32Array;
      int64: BigInt64Array;
      uint64: BigUint64Array;
      bigint: bigint[];
    }[D]
  : ElementOf<D>[];

/** The dtype of a result that combines two dtypes: the narrowest that holds both. */
export type Promoted<A extends DType, B extends DType> = A extends CustomDType
  ? A
  : B extends A | CustomDType
    ? B
    : 'complex128' extends A | B
      ? 'complex128'
      : A | B extends 'float32' | 'int8' | 'uint8'
        ? 'float32' extends A | B
          ? 'float32'
          : 'int32'
        : A | B extends IntegerDType
          ? A | B extends 'uint8' | 'uint32'
            ? 'uint32'
            : A | B extends 'int8' | 'uint8' | 'int32'
              ? 'int32'
              : A | B extends 'uint8' | 'uint32' | 'uint64'
                ? 'uint64'
                : A | B extends Exclude<IntegerDType, 'uint64' | 'bigint'>
                  ? 'int64'
                  : 'bigint'
          : 'float64';

/** The dtype of quotients, inverses and solutions: `'float64'` for an integer type. */
export type FieldOf<D extends DType> = D extends IntegerDType ? 'float64' : D;

/** The dtype of real parts and absolute values: `'float64'` for `'complex128'`. */
export type RealOf<D extends DType> = D extends 'complex128' ? 'float64' : D;
