import { readdirSync } from 'node:fs';
import { matrix, ParseError } from 'matplan';
import { readMatrix, writeMatrix } from 'matplan/node';
import { expect, it } from 'vitest';
import { scratchFolder } from '../support/folder.js';
import { describeWithScipy, runPython } from '../support/python.js';

const rows = [
  [1, 0, 2, 0],
  [0, 3, 0, 0],
  [4, 0, 5, 6],
  [0, 0, 0, 7],
  [0, 8, 0, 0],
  [0, 0, 0, 0],
];
const preamble = `
import numpy as np, scipy.io, scipy.sparse as sp
A = np.array(${JSON.stringify(rows)})
`;

describeWithScipy('NumPy and SciPy', () => {
  const theirs = scratchFolder();
  const ours = scratchFolder();

  it('write what we read', async () => {
    runPython(
      `${preamble}
for code in ['f8', 'f4', 'f2', 'c16', 'c8', 'i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'i8', 'u8']:
    for name, mark in [('little', '<'), ('big', '>')]:
        for order in 'CF':
            np.save(f'{code}-{name}-{order}.npy', np.array(A, dtype=mark + code, order=order))
np.savez('plain.npz', A)
np.savez_compressed('packed.npz', A)
for layout in ['csr', 'csc', 'coo', 'dia']:
    sp.save_npz(f'{layout}.npz', sp.csr_matrix(A / 1).asformat(layout))
sp.save_npz('bsr.npz', sp.bsr_matrix(A / 1, blocksize=(3, 2)))
for layout in ['csr', 'csc', 'bsr']:
    S = sp.csr_matrix(A / 1).asformat(layout)
    S.data, S.indices = np.concatenate([S.data, S.data[:2]]), np.append(S.indices, [99, 0])
    sp.save_npz(f'spare-{layout}.npz', S)
scipy.io.mmwrite('array.mtx', A)
scipy.io.mmwrite('coordinate.mtx', sp.coo_matrix(A / 1))
np.savetxt('spaces.txt', A, header='four columns')
np.savetxt('complex.csv', A + 0j, delimiter=',')
np.save('objects.npy', np.array([{}]), allow_pickle=True)
`,
      theirs(),
    );
    const names = readdirSync(theirs()).filter((name) => name !== 'objects.npy');
    expect(names).toHaveLength(66);
    for (const name of names) {
      const entries = (await readMatrix(theirs(name))).toArray();
      expect(
        entries.map((row) => row.map((value) => Number(value.re ?? value))),
        name,
      ).toEqual(rows);
    }
    await expect(readMatrix(theirs('objects.npy'))).rejects.toThrow(ParseError);
  });

  it('read what we write', async () => {
    const thirds = matrix(rows).div(3);
    const complex = thirds.astype('complex128').scale({ re: 1, im: -1 });
    for (const name of ['a.npy', 'a.npz', 'a.csv', 'a.mtx']) await writeMatrix(ours(name), thirds);
    for (const name of ['c.npy', 'c.csv', 'c.mtx.gz']) await writeMatrix(ours(name), complex);
    for (const name of ['s.npz', 's.mtx']) await writeMatrix(ours(name), thirds.toFormat('csc'));
    await writeMatrix(ours('i.npy'), matrix(rows, { dtype: 'int8' }));
    await writeMatrix(ours('u.mtx'), matrix([[2n ** 63n + 5n]], { dtype: 'uint64' }));
    const verdicts = runPython(
      `${preamble}
real = [np.load('a.npy'), np.load('a.npz')['arr_0'], np.loadtxt('a.csv', delimiter=','), scipy.io.mmread('a.mtx'),
        sp.load_npz('s.npz').toarray(), scipy.io.mmread('s.mtx').toarray(), np.load('i.npy') / 3]
complex_ = [np.load('c.npy'), np.loadtxt('c.csv', delimiter=',', dtype=complex), scipy.io.mmread('c.mtx.gz')]
print(*[np.array_equal(B, A / 3) for B in real], *[np.array_equal(B, A / 3 * (1 - 1j)) for B in complex_],
      int(scipy.io.mmread('u.mtx')[0, 0]) == 2**63 + 5)
`,
      ours(),
    );
    expect(verdicts.trim().split(' ')).toEqual(Array(11).fill('True'));
  });
});
