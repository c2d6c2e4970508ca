// Leaves room after each fused multiply-add, so that a host without relaxed SIMD can turn it into a
// multiplication and an addition in place, and only one binary is shipped. The room holds
// `local.get spare; drop` and nops, which compile to nothing. wasm/runtime/module.ts makes the change.

const TYPE_SECTION = 1;
const FUNCTION_SECTION = 3;
const CODE_SECTION = 10;
const V128 = 0x7b;
const LOCAL_GET = 0x20;
const DROP = 0x1a;
const NOP = 0x01;

/** In f32x4 and in f64x2. */
const FUSED = [
  [0xfd, 0x85, 0x02],
  [0xfd, 0x87, 0x02],
];

function leb128(value) {
  return value < 128 ? [value] : [(value & 127) | 128, ...leb128(value >>> 7)];
}

class Reader {
  constructor(bytes, position) {
    this.bytes = bytes;
    this.position = position;
  }

  integer() {
    const byte = this.bytes[this.position++];
    return byte < 128 ? byte : (byte & 127) + 128 * this.integer();
  }

  /** An integer, with the edit that would replace it. */
  field() {
    const start = this.position;
    const value = this.integer();
    const length = this.position - start;
    return { value, plus: (amount) => [start, length, ...leb128(value + amount)] };
  }

  list(item) {
    return Array.from({ length: this.integer() }, item);
  }
}

function growthOf(edits) {
  return edits.reduce((sum, [, removed, ...added]) => sum + added.length - removed, 0);
}

function editsOfFunction(reader, parameterCount) {
  const size = reader.field();
  const end = reader.position + size.value;
  const groups = reader.field();
  let spareLocal = parameterCount;
  for (let group = 0; group < groups.value; group++) {
    spareLocal += reader.integer();
    reader.position++;
  }

  const edits = [];
  const local = leb128(spareLocal);
  const room = [LOCAL_GET, ...local, DROP, ...new Array(3 + local.length).fill(NOP)];
  for (let at = reader.position; at < end; at++) {
    const isAt = (fused) => fused.every((byte, i) => reader.bytes[at + i] === byte);
    if (FUSED.some(isAt)) edits.push([at + 3, 0, ...room]);
  }
  if (edits.length > 0) {
    edits.unshift(groups.plus(1), [reader.position, 0, 1, V128]);
    edits.unshift(size.plus(growthOf(edits)));
  }
  reader.position = end;
  return edits;
}

function editsOfModule(binary) {
  const reader = new Reader(binary, 8);
  const valueTypes = () => reader.list(() => reader.position++).length;
  let parametersByType;
  let parametersByFunction;
  for (;;) {
    const section = binary[reader.position++];
    const size = reader.field();
    const end = reader.position + size.value;
    if (section === TYPE_SECTION) {
      parametersByType = reader.list(() => {
        reader.position++;
        const parameters = valueTypes();
        valueTypes();
        return parameters;
      });
    } else if (section === FUNCTION_SECTION) {
      parametersByFunction = reader.list(() => parametersByType[reader.integer()]);
    } else if (section === CODE_SECTION) {
      const edits = reader.list((_, i) => editsOfFunction(reader, parametersByFunction[i])).flat();
      return [size.plus(growthOf(edits)), ...edits];
    }
    reader.position = end;
  }
}

export function withRoomToUnfuse(binary) {
  let end = 0;
  const pieces = editsOfModule(binary).flatMap(([position, removed, ...added]) => {
    const kept = binary.subarray(end, position);
    end = position + removed;
    return [kept, Buffer.from(added)];
  });
  return Buffer.concat([...pieces, binary.subarray(end)]);
}
