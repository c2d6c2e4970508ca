// A decoder for Pavlov's LZMA format, in which the kernels are embedded: it holds them in a fifth
// less than a server's gzip would. The libraries' decoders weigh most of that gain.

const HEADER_BYTES = 13;
const STATES = 12;
/** In a lower state the last symbol was a literal. */
const FIRST_MATCH_STATE = 7;
const ALIGN_BITS = 4;
/** The middle bits of the distances in later slots are not modelled. */
const FIRST_DIRECT_SLOT = 14;
/** Two choices, trees for short and for medium lengths at each position, and one for long ones. */
const LENGTH_MODEL = 2 + 2 * 16 * 8 + 256;

/** Each bit's chance of being 0, in 2048ths. */
function model(size: number): Uint16Array {
  return new Uint16Array(size).fill(1024);
}

/** The range and the code are unsigned, but are held as signed integers, which engines do not box. */
class RangeDecoder {
  private range = -1;
  private code: number;
  private position = HEADER_BYTES + 5;

  constructor(private readonly input: Uint8Array) {
    this.code = new DataView(input.buffer).getInt32(HEADER_BYTES + 1);
  }

  bit(chances: Uint16Array, index: number): number {
    const chance = chances[index];
    const bit = this.split(Math.imul(this.range >>> 11, chance), 0);
    chances[index] = bit ? chance - (chance >> 5) : chance + ((2048 - chance) >> 5);
    return bit;
  }

  /** Bits that are as likely 0 as 1. */
  direct(count: number): number {
    let value = 0;
    while (count-- > 0) value = 2 * value + this.split(this.range >>> 1, this.range & 1);
    return value;
  }

  tree(chances: Uint16Array, start: number, count: number): number {
    let node = 1;
    for (let i = 0; i < count; i++) node = 2 * node + this.bit(chances, start + node);
    return node - (1 << count);
  }

  /** A tree whose lowest bit comes first. */
  reversedTree(chances: Uint16Array, start: number, count: number): number {
    const bits = this.tree(chances, start, count);
    let value = 0;
    for (let i = 0; i < count; i++) value = 2 * value + ((bits >> i) & 1);
    return value;
  }

  length(chances: Uint16Array, phase: number): number {
    if (!this.bit(chances, 0)) return 2 + this.tree(chances, 2 + 16 * phase, 3);
    if (!this.bit(chances, 1)) return 10 + this.tree(chances, 10 + 16 * phase, 3);
    return 18 + this.tree(chances, LENGTH_MODEL - 256, 8);
  }

  private split(bound: number, unused: number): number {
    const bit = (this.code ^ (1 << 31)) >= (bound ^ (1 << 31)) ? 1 : 0;
    this.code = (this.code - (bound & -bit)) | 0;
    this.range = bit ? (this.range - bound - unused) | 0 : bound;
    if (this.range >>> 24 === 0) {
      this.range <<= 8;
      this.code = (this.code << 8) | this.input[this.position++];
    }
    return bit;
  }
}

/** The stream must state its size, and have the usual properties: lc = 3, lp = 0, pb = 2. */
export function decompress(input: Uint8Array): Uint8Array<ArrayBuffer> {
  const output = new Uint8Array(new DataView(input.buffer).getUint32(5, true));
  const decoder = new RangeDecoder(input);
  const [isMatch, isLong, isRepeat, recency] = [4, 4, 1, 3].map((each) => model(each * STATES));
  const [literals, slots, middles, aligned] = [8 * 768, 4 * 64, 128, 16].map(model);
  const [newLengths, repeatedLengths] = [LENGTH_MODEL, LENGTH_MODEL].map(model);
  const distances = [0, 0, 0, 0];
  let state = 0;

  /** After a match, the byte that would have continued it is a context, up to the first other bit. */
  function literal(at: number): number {
    const start = 768 * (at && output[at - 1] >> 5);
    const expected = state < FIRST_MATCH_STATE ? -1 : 256 | output[at - distances[0] - 1];
    let node = 1;
    for (let shift = 7; shift >= 0; shift--) {
      const table = expected >> (shift + 1) === node ? 1 + ((expected >> shift) & 1) : 0;
      node = 2 * node + decoder.bit(literals, start + 256 * table + node);
    }
    return node;
  }

  function distance(length: number): number {
    const slot = decoder.tree(slots, 64 * Math.min(length - 2, 3), 6);
    if (slot < 4) return slot;
    const bits = (slot >> 1) - 1;
    const base = (2 | (slot & 1)) << bits;
    if (slot < FIRST_DIRECT_SLOT) return base + decoder.reversedTree(middles, base - slot, bits);
    const middle = decoder.direct(bits - ALIGN_BITS) << ALIGN_BITS;
    return base + middle + decoder.reversedTree(aligned, 0, ALIGN_BITS);
  }

  function moveToFront(age: number, value: number): void {
    for (let i = age; i > 0; i--) distances[i] = distances[i - 1];
    distances[0] = value;
  }

  for (let at = 0; at < output.length;) {
    const phase = at & 3;
    const followsMatch = state >= FIRST_MATCH_STATE;
    if (!decoder.bit(isMatch, 4 * state + phase)) {
      output[at] = literal(at);
      at++;
      state = Math.max(0, state - (state < 10 ? 3 : 6));
      continue;
    }
    let length = 1;
    if (decoder.bit(isRepeat, state)) {
      let age = 0;
      while (age < 3 && decoder.bit(recency, 3 * state + age)) age++;
      moveToFront(age, distances[age]);
      if (age > 0 || decoder.bit(isLong, 4 * state + phase))
        length = decoder.length(repeatedLengths, phase);
      state = followsMatch ? 11 : length > 1 ? 8 : 9;
    } else {
      length = decoder.length(newLengths, phase);
      moveToFront(3, distance(length));
      state = followsMatch ? 10 : 7;
    }
    for (const end = at + length, back = distances[0] + 1; at < end; at++)
      output[at] = output[at - back];
  }
  return output;
}
