// Spells a binary in printable ASCII for embedding. Base64 would hide its repeats from gzip; here
// each byte always has the same spelling, so the text compresses nearly as well as the binary.
// src/backends/wasm/runtime/module.ts reads it back.

/** Bytes are ranked by frequency. A rank below this takes one character, the others two. */
const SHORT_RANKS = 85;
const FIRST_CHARACTER = 40;
const BACKSLASH = 92;
/** The characters that add SHORT_RANKS once, twice or three times to the next one's rank. */
const SHIFTS = ['', '!', '#', '$'];

function character(digit) {
  const code = FIRST_CHARACTER + digit;
  return String.fromCharCode(code < BACKSLASH ? code : code + 1);
}

export function spell(binary) {
  const counts = new Array(256).fill(0);
  for (const byte of binary) counts[byte]++;
  const bytesByRank = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
  const spellings = [];
  bytesByRank.forEach((byte, rank) => {
    spellings[byte] = SHIFTS[Math.floor(rank / SHORT_RANKS)] + character(rank % SHORT_RANKS);
  });
  return { bytesByRank, text: Array.from(binary, (byte) => spellings[byte]).join('') };
}
