import type { ElementType, TypedArray } from '../../../storage/element-type.js';

export interface ArrayKind<A extends TypedArray = TypedArray> {
  new (length: number): A;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): A;
  readonly BYTES_PER_ELEMENT: number;
}

/** A typed array's counterpart on the wasm heap. */
export interface Block<A extends TypedArray = TypedArray> {
  readonly pointer: number;
  readonly length: number;
  readonly Kind: ArrayKind<A>;
}

export function kindOf<A extends TypedArray>(array: A): ArrayKind<A> {
  return array.constructor as ArrayKind<A>;
}

export function bytesOf({ length, Kind }: Pick<Block, 'length' | 'Kind'>): number {
  return length * Kind.BYTES_PER_ELEMENT;
}

const kindsByType = new Map<ElementType, ArrayKind>();

export function kindOfType(type: ElementType): ArrayKind {
  let Kind = kindsByType.get(type);
  if (!Kind) kindsByType.set(type, (Kind = kindOf(type.allocate(0) as TypedArray)));
  return Kind;
}
