import { readFileSync, writeFileSync } from 'node:fs';
import { LimitError, ParseError } from 'matplan';
import { readMatrix } from 'matplan/node';
import { beforeAll, describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/folder.js';
import { describeWithScipy, runPython } from '../support/python.js';
import { matFile, samples } from './mat-files.js';

const scratch = scratchFolder();
const rows = [
  [1, 0, 2],
  [0, 3, 100],
];
const each = (change) => rows.map((row) => row.map(change));

async function read(bytes, options) {
  writeFileSync(scratch('given.mat'), bytes);
  return readMatrix(scratch('given.mat'), options);
}

describeWithScipy('a .mat file', () => {
  const folder = scratchFolder();
  const dtypes = {
    f8: 'float64',
    f4: 'float32',
    i1: 'int8',
    u1: 'uint8',
    i2: 'int32',
    u2: 'int32',
    i4: 'int32',
    u4: 'uint32',
    i8: 'int64',
    u8: 'uint64',
  };

  beforeAll(() => {
    writeFileSync(folder('big.mat'), matFile(samples, { isBigEndian: true, isCompressed: true }));
    runPython(
      `
import numpy as np, scipy.io as io, scipy.sparse as sp
A = np.array(${JSON.stringify(rows)})
S = sp.csc_matrix(A / 1)
for name, packed in [('plain', False), ('packed', True)]:
    variables = {code: A.astype(code) for code in ${JSON.stringify(Object.keys(dtypes))}}
    variables.update(c=A * (1 - 2j), c8=(A * (1 - 2j)).astype('c8'), b=A > 0, s=S, sc=S * (1 - 2j), sb=S > 0,
                     empty=np.zeros((0, 3)), blank=sp.csc_matrix((2, 2)), cube=np.zeros((2, 2, 2)), text='abc',
                     deep={'inner': {'M': A}}, cell=np.array([A, 'x'], dtype=object))
    io.savemat(f'{name}.mat', variables, do_compression=packed)
io.savemat('suite.mat', {'Problem': {'title': 'x', 'id': 7, 'b': A[:, :1], 'A': S}}, do_compression=True)
io.savemat('one.mat', {'note': 'x', 'M': A})
io.savemat('four.mat', {'M': A / 1}, format='4')
big = io.loadmat('big.mat')
assert (big['dense'] == A).all() and (big['box']['sparse'][0, 0].toarray() == A * (1 - 2j)).all()
`,
      folder(),
    );
  });

  it.each(['plain.mat', 'packed.mat'])('of every class is read from SciPy’s %s', async (file) => {
    const variable = async (name) => {
      const A = await readMatrix(folder(file), { name });
      return [A.dtype, A.format, A.toArray()];
    };
    for (const [code, dtype] of Object.entries(dtypes))
      expect(await variable(code)).toEqual([
        dtype,
        'dense',
        each(/t64$/.test(dtype) && code !== 'f8' ? BigInt : Number),
      ]);
    const close = ([dtype, format, entries]) => [
      dtype,
      format,
      entries.map((row) => row.map(({ re, im }) => [re + 0, im + 0])),
    ];
    const complex = each((value) => [value, 0 - 2 * value]);
    expect(close(await variable('c'))).toEqual(['complex128', 'dense', complex]);
    expect(close(await variable('c8'))).toEqual(['complex128', 'dense', complex]);
    expect(close(await variable('sc'))).toEqual(['complex128', 'csr', complex]);
    expect(await variable('b')).toEqual(['uint8', 'dense', each(Math.sign)]);
    expect(await variable('sb')).toEqual(['uint8', 'csr', each(Math.sign)]);
    expect(await variable('s')).toEqual(['float64', 'csr', rows]);
    for (const name of ['deep.inner.M', 'deep', 'M', 'cell{1}'])
      expect((await variable(name))[2]).toEqual(each(BigInt));
    expect((await readMatrix(folder(file), { name: 'empty' })).shape).toEqual([0, 3]);
    expect((await readMatrix(folder(file), { name: 'blank' })).shape).toEqual([2, 2]);
    await expect(variable('cube')).rejects.toThrow(/2×2×2/);
    await expect(variable('text')).rejects.toThrow(/not a matrix of numbers/);
    await expect(variable('absent')).rejects.toThrow(/holds "f8"/);
    await expect(variable(undefined)).rejects.toThrow(/name: "f8"/);
  });

  it('needs no name for its only matrix, or for that of SuiteSparse', async () => {
    expect((await readMatrix(folder('one.mat'), { dtype: 'float64' })).toArray()).toEqual(rows);
    expect((await readMatrix(folder('suite.mat'))).toArray()).toEqual(rows);
    expect((await readMatrix(folder('suite.mat'), { name: 'b' })).shape).toEqual([2, 1]);
  });

  it('of version 4 is refused', async () => {
    await expect(readMatrix(folder('four.mat'))).rejects.toThrow(/versions 5 to 7.*-v7/);
  });

  it('that is damaged is refused', async () => {
    const bytes = readFileSync(folder('suite.mat'));
    await expect(read(bytes.subarray(0, -5))).rejects.toThrow(ParseError);
    await expect(read(bytes.with(-1, bytes.at(-1) ^ 1))).rejects.toThrow(/checksum/);
    await expect(read(bytes, { maxBytes: 10 })).rejects.toThrow(LimitError);
  });
});

describe('a .mat file', () => {
  it.each([false, true])(
    'has narrowed numbers and spare room; big-endian: %s',
    async (isBigEndian) => {
      const bytes = matFile(samples, { isBigEndian });
      const dense = await read(bytes, { name: 'dense' });
      expect([dense.dtype, dense.toArray()]).toEqual(['float64', rows]);
      const sparse = await read(bytes, { name: 'box.sparse' });
      expect([sparse.real().toArray(), sparse.get(1, 2)]).toEqual([rows, { re: 100, im: -200 }]);
    },
  );

  it('of version 7.3 is refused, with a way out', async () => {
    const bytes = matFile([], {});
    bytes.writeUInt16LE(0x200, 124);
    await expect(read(bytes)).rejects.toThrow(/version 7\.3.*-v7/);
  });

  it('may be text', async () => {
    expect((await read('   1.0e+00   2.0e+00\n')).toArray()).toEqual([[1, 2]]);
  });
});
