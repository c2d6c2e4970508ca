// Works out the edits that turn the relaxed-SIMD binary into one for hosts without it, so that
// only one binary is shipped. Each fused multiply-add becomes a multiplication and an addition.

const TYPE_SECTION = 1;
const FUNCTION_SECTION = 3;
const CODE_SECTION = 10;
const V128 = 0x7b;
const LOCAL_GET = 0x20;
const LOCAL_SET = 0x21;

const fusedInstructions = [
  { fused: [0xfd, 0x85, 0x02], multiply: [0xfd, 0xe6, 0x01], add: [0xfd, 0xe4, 0x01] },
  { fused: [0xfd, 0x87, 0x02], multiply: [0xfd, 0xf2, 0x01], add: [0xfd, 0xf0, 0x01] },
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
  for (let at = reader.position; at < end; at++) {
    const found = fusedInstructions.find(({ fused }) =>
      fused.every((byte, i) => reader.bytes[at + i] === byte),
    );
    if (found)
      edits.push([
        at,
        3,
        LOCAL_SET,
        ...local,
        ...found.multiply,
        LOCAL_GET,
        ...local,
        ...found.add,
      ]);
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

/** Each edit is [bytes to keep, bytes to remove, ...bytes to add]. */
export function unfusingEdits(binary) {
  let end = 0;
  return editsOfModule(binary).map(([position, removed, ...added]) => {
    const kept = position - end;
    end = position + removed;
    return [kept, removed, ...added];
  });
}
