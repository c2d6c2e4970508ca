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

/** Matches the integer dtypes. Intersecting with their union makes long formulas slow to compile. */
export type IntegerName = `${string}int${string}`;

// The compiler puts off `D extends X` while D is a type parameter, but it reduces `D & X` to never
// if D's constraint excludes X. So a first test of that form lets code be generic in the dtype.

/** The JavaScript type of one element. */
export type ElementOf<D extends DType> = D & (IntegerName | 'complex128') extends never
  ? number
  : D extends CustomDType
    ? ReturnType<D['of']>
    : D extends 'complex128'
      ? Complex
      : D extends 'int64' | 'uint64' | 'bigint'
        ? bigint
        : number;

/** What may be passed in as one element: the element itself, or a value that converts to it. */
export type InputOf<D extends DType> =
  | (D extends CustomDType ? Parameters<D['of']>[0] : ElementOf<D>)
  // Every built-in dtype takes a number. As a look-up, this holds for a type parameter too.
  | Record<BuiltinDType, number>[Extract<D, BuiltinDType>];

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
export type Promoted<A extends DType, B extends DType> = Promotion<
  A,
  B,
  A & B,
  A & IntegerName,
  B & IntegerName
>;

/** The intersections are parameters because the compiler would not reduce them inside a tuple. */
type Promotion<A extends DType, B extends DType, Both, ExactA, ExactB> =
  // One dtype twice. The last member rules out a union, whose members might meet each other.
  [A, B, (B & string)[]][] extends [Both, Both, { [K in A & string]: K[] }[A & string]][]
    ? A
    : // Floats and a mask.
      [ExactA, B][] extends [never, 'int8' | 'uint8'][]
      ? A
      : [ExactB, A][] extends [never, 'int8' | 'uint8'][]
        ? B
        : A extends CustomDType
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
export type FieldOf<D extends DType> = D & IntegerName extends never
  ? D
  : D extends IntegerDType
    ? 'float64'
    : D;

/** The dtype of real parts and absolute values: `'float64'` for `'complex128'`. */
export type RealOf<D extends DType> = D & 'complex128' extends never
  ? D
  : D extends 'complex128'
    ? 'float64'
    : D;
