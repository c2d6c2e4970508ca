// Writes .mat files in ways that SciPy does not: big-endian, and with numbers narrowed as MATLAB does.
import { deflateSync } from 'node:zlib';

const types = new Map([
  [Int8Array, 1],
  [Uint8Array, 2],
  [Int16Array, 3],
  [Int32Array, 5],
  [Uint32Array, 6],
  [Float64Array, 9],
]);
const ascii = (text) => Int8Array.from(Buffer.from(text));

export const samples = [
  { name: 'dense', flags: 6, sizes: [2, 3], parts: [Uint8Array.of(1, 0, 0, 3, 2, 100)] },
  {
    name: 'box',
    flags: 2,
    sizes: [1, 1],
    parts: [
      Int32Array.of(8),
      ascii('sparse\0\0'),
      {
        name: '',
        flags: 0x805,
        sizes: [2, 3],
        parts: [
          Int32Array.of(0, 1, 0, 1, 0),
          Int32Array.of(0, 1, 2, 4),
          Float64Array.of(1, 3, 2, 100, 0),
          Int16Array.of(-2, -6, -4, -200, 0),
        ],
      },
    ],
  },
];

export function matFile(variables, { isBigEndian = false, isCompressed = false }) {
  const bytesOf = (list) => {
    const bytes = Buffer.from(list.slice().buffer);
    const size = list.BYTES_PER_ELEMENT;
    return isBigEndian && size > 1 ? bytes[`swap${8 * size}`]() : bytes;
  };
  const tagged = (type, data, padding = -data.length & 7) =>
    Buffer.concat([bytesOf(Uint32Array.of(type, data.length)), data, Buffer.alloc(padding)]);
  const element = (part) => {
    if (ArrayBuffer.isView(part)) return tagged(types.get(part.constructor), bytesOf(part));
    const head = [Uint32Array.of(part.flags, 5), Int32Array.from(part.sizes), ascii(part.name)];
    return tagged(14, Buffer.concat([...head, ...part.parts].map(element)));
  };
  return Buffer.concat([
    Buffer.from('MATLAB 5.0 MAT-file'.padEnd(124)),
    bytesOf(Uint16Array.of(0x100, 0x4d49)),
    ...variables
      .map(element)
      .map((bytes) => (isCompressed ? tagged(15, deflateSync(bytes), 0) : bytes)),
  ]);
}
