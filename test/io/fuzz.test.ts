// Seeded mutations of sound files must give a matrix or a typed error. `npm run fuzz` runs long.
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { unzipSync, zipSync } from 'fflate';
import {
  configure,
  formatCsv,
  formatMatrixMarket,
  formatNpy,
  formatNpz,
  fromData,
  MatplanError,
  matrix,
  parseCsv,
  parseMatrixMarket,
  parseNpy,
  parseNpz,
  parseTable,
  toData,
} from 'matplan';
import { readMatrix } from 'matplan/node';
import { beforeAll, expect, inject, it } from 'vitest';
import { scratchFolder } from '../support/folder.js';
import { seededRandom } from '../support/random.js';
import { matFile, samples } from './mat-files.js';
import { asks, reads } from './table-corpus.js';

const RUNS = inject('isLongRun') ? 300_000 : 2500;
const TOKENS = [
  '-',
  '0',
  '99999999999',
  '1e400',
  '\n',
  '\r',
  ' ',
  ',',
  ';',
  '"',
  '.',
  '%',
  'nan',
  'null',
  '[]',
  '{}',
  '\0',
  'j',
  '2147483647',
  'symmetric',
  'complex',
  '# ',
  '\t',
  '$',
  '\xff\xff\xff\x7f',
];

const dense = matrix([
  [1.5, 0, -3e-7],
  [0, 2, 4],
  [7, 0, 0],
]);
const variants = [
  dense,
  dense.toFormat('csr'),
  dense.astype('complex128').toFormat('csc'),
  dense.astype('int64'),
];
const folded = '%%MatrixMarket matrix array integer skew-symmetric\n3 3\n1\n9007199254740993\n3\n';

function mutate(source, random) {
  let bytes = Buffer.from(source);
  for (let edits = 1 + random.below(3); edits > 0; edits--) {
    const at = random.below(bytes.length + 1);
    const from = random.below(bytes.length + 1);
    const inserted = random.pick([
      Buffer.of(),
      Buffer.of(random.below(256)),
      Buffer.from(random.pick(TOKENS), 'latin1'),
      bytes.subarray(from, from + random.below(20)),
    ]);
    const removed = random.pick([0, 1, inserted.length, inserted.length, random.below(40)]);
    bytes = Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)]);
  }
  return bytes;
}

/** Mutates one member and zips it again, which gets past the checksums. */
function mutateMember(archive, random) {
  const members = unzipSync(archive);
  const name = random.pick(Object.keys(members));
  return zipSync({ ...members, [name]: mutate(members[name], random) }, { level: 0 });
}

function parseData(bytes) {
  let data;
  try {
    data = JSON.parse(bytes.toString());
  } catch {
    return dense;
  }
  return fromData(data);
}

const foreign = [
  toData(dense, 'mathjs'),
  toData(variants[1], 'mathjs'),
  { ...toData(dense, 'ndarray'), data: dense.toArray().flat() },
];

const tables = [...Object.values(reads), ...Object.values(asks)].map(([text]) => text);
const tableOptions = [
  {},
  { missing: NaN },
  { missing: NaN, maxRows: 2 },
  { columns: 'numeric', missingMarks: ['x', 2] },
  { header: true, dtype: 'int8', missing: 0 },
  { header: 2, rowLabels: true },
  { decimal: ',', dtype: 'complex128' },
  { columns: [1, 'a'] },
  { columns: [1, 0], delimiter: ' ', missing: 1 },
];

/** The names and labels must fit the matrix. */
function parseAnyTable(bytes, random) {
  const { matrix: A, columns, rowLabels } = parseTable(bytes, random.pick(tableOptions));
  expect([rowLabels?.length ?? A.rows, columns?.length ?? A.cols]).toEqual(A.shape);
  return A;
}

function parseTriplets(bytes, random) {
  return parseCsv(bytes, { triplets: { base: random.below(2), symmetric: random.below(2) > 0 } });
}

const scratch = scratchFolder();
const matFiles = [{}, { isBigEndian: true }, { isCompressed: true }].map((style) =>
  matFile(samples, style),
);

function parseMat(bytes, random) {
  writeFileSync(scratch('a.mat'), bytes);
  return readMatrix(scratch('a.mat'), { name: random.pick(['dense', 'sparse', 'box']) });
}

/** Overwrites a few bytes, which leaves the lengths of a binary file's parts as they were. */
function overwrite(source, random) {
  const bytes = Buffer.from(source);
  for (let edits = 1 + random.below(3); edits > 0; edits--)
    bytes[120 + random.below(bytes.length - 120)] = random.pick([
      0,
      255,
      random.below(20),
      random.below(256),
    ]);
  return bytes;
}

beforeAll(() => void configure({ sizeLimit: 2 ** 22 }));

it.each([
  [
    'Matrix Market',
    parseMatrixMarket,
    [...variants.map((A) => formatMatrixMarket(A)), folded],
    mutate,
  ],
  ['gzip', parseMatrixMarket, [gzipSync(folded)], mutate],
  [
    'CSV',
    parseCsv,
    [...variants.map((A) => formatCsv(A)), 'Title\n;x;y\n"a";1,5;2\nb;3;1.000,5\n'],
    mutate,
  ],
  ['tables', parseAnyTable, tables, mutate],
  ['Octave text', parseCsv, tables.filter((text) => text.includes('# type')), mutate],
  [
    'lists of entries',
    parseTriplets,
    ['1 2\n2 3\n', 'i,j,x\n1,1,2j\n3,2,9007199254740993\n'],
    mutate,
  ],
  [
    'mat',
    parseMat,
    matFiles,
    (bytes, random) => random.pick([mutate, overwrite, overwrite])(bytes, random),
  ],
  ['npy', parseNpy, [formatNpy(dense), formatNpy(variants[3])], mutate],
  ['npz', parseNpz, variants.map((A) => formatNpz(A)), mutate],
  ['npz members', parseNpz, variants.map((A) => formatNpz(A)), mutateMember],
  ['plain data', parseData, [...variants, ...foreign].map((data) => JSON.stringify(data)), mutate],
])('%s gives only typed errors', { timeout: 3_600_000 }, async (_, parse, seeds, change) => {
  const random = seededRandom(1);
  let refused = 0;
  for (let run = 0; run < RUNS; run++) {
    const bytes = change(random.pick(seeds), random);
    try {
      const A = await (parse.length > 1 ? parse(bytes, random) : parse(bytes));
      if (A.size > 0) A.get(A.rows - 1, A.cols - 1);
    } catch (error) {
      if (!(error instanceof MatplanError))
        throw new Error(JSON.stringify(Buffer.from(bytes).toString('latin1')), { cause: error });
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(0);
});
