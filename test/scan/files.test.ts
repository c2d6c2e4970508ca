// The files behind a scan: their kinds, their faults, and tall results written back.
import { mkdirSync, readFileSync, rmSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { formatCsv, hstack, OptionError, ParseError, randn, ShapeError } from 'matplan';
import { readMatrix, scanMatrix, writeMatrix } from 'matplan/node';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/folder.js';
import { describeWithScipy, runPython } from '../support/python.js';
import { expectAlike, rowsOf, withSizeLimit, writeShards } from './support.js';

const inFolder = scratchFolder();
withSizeLimit(200_000);

const A = randn(2000, 3, { seed: 1 }).eval();
const shards = (name, ending, options) =>
  writeShards((i) => inFolder(`${name}-${i}.${ending}`), A, [3, 1200], options);
const written = (name, content) => {
  writeFileSync(inFolder(name), content);
  return inFolder(name);
};

async function expectRows(X, expected) {
  const late = await rowsOf(X, expected.rows - 2, expected.rows).evalAsync();
  expect(late.toArray()).toEqual(expected.toArray().slice(-2));
  expect((await X.evalAsync()).toArray()).toEqual(expected.toArray());
}

describe('kinds of file', () => {
  it.each(['npy', 'npy.gz', 'csv', 'csv.gz', 'tsv'])('reads .%s', async (ending) => {
    await shards('kind', ending);
    const X = await scanMatrix(inFolder(`kind-*.${ending}`));
    expectAlike(X.diff({ axis: 0 }).norm({ lazy: true }), A.diff({ axis: 0 }).norm({ lazy: true }));
    await expectRows(X, A);
  });

  it('reads Parquet by row groups, and says how to read a number', async () => {
    const columnData = ['x', 'y', 'z'].map((name, col) => ({
      name,
      data: A.col(col).toTypedArray(),
      type: 'DOUBLE',
    }));
    const bytes = new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 450 }));
    const X = await scanMatrix(written('table.parquet', bytes), { columns: ['z', 'x'] });
    expect(() => X.max()).toThrow(/table\.parquet.*lazy: true \}\)\.evalAsync/);
    const expected = A.take({ cols: [2, 0] });
    expect((await X.max({ lazy: true }).evalAsync()).get(0, 0)).toBe(expected.max());
    await expectRows(X, expected);
  });

  it('orders the matches of a pattern by number, and widens their dtypes', async () => {
    await writeMatrix(inFolder('order-10.npy'), rowsOf(A, 0, 1));
    await writeMatrix(inFolder('order-9.npy'), rowsOf(A, 1, 2).scale(9).astype('int8'));
    const X = await scanMatrix(inFolder('order-*'));
    expect(X.toArray()).toEqual([A.row(1).scale(9).astype('int8').toArray()[0], A.toArray()[0]]);
  });

  it('finds files in folders, by braces and at any depth', async () => {
    mkdirSync(inFolder('tree/year=1/deep'), { recursive: true });
    const names = ['top.npy', 'year=1/a.npy', 'year=1/b.csv', 'year=1/.c.npy', 'year=1/deep/d.npy'];
    for (const name of names) await writeMatrix(inFolder(`tree/${name}`), rowsOf(A, 0, 1));
    const patterns = ['*', '*/*.npy', '*/*.{npy,csv}', '**/*.npy'];
    const scans = await Promise.all(patterns.map((each) => scanMatrix(inFolder(`tree/${each}`))));
    expect(scans.map(({ rows }) => rows)).toEqual([1, 1, 2, 3]);
  });

  const plain = formatCsv(A, { header: ['x', 'y', 'z'] });
  const lines = plain.trimEnd().split('\n');
  const edited = (edit) => `${lines.map(edit).join('\n')}\n`;
  it.each(
    Object.entries({
      'a byte-order mark and CRLF': [`\ufeff${plain.replaceAll('\n', '\r\n').trimEnd()}`],
      'UTF-16': [Buffer.from(`\ufeff${plain}`, 'utf16le')],
      'decimal commas': [`Title\n\n${plain.replaceAll(',', ';').replaceAll('.', ',')}`],
      'a wide delimiter': [plain.replaceAll(',', '§'), { delimiter: '§' }],
      'labels of two lines': [edited((line, i) => `"row\nno. ${i}",${line}`)],
      'columns of text': [edited((line, i) => `${line},w${i}`), { columns: 'numeric' }],
      'chosen columns': [plain, { columns: ['z', 0] }],
      'comments and gaps': [
        edited((line, i) => (i % 50 === 49 ? `# note\n\n${line}\n,,\n,,\n${line}` : line)),
        { missing: 0 },
      ],
      'a delimiter that ends each line': [edited((line) => `${line},`)],
    }),
  )('reads text with %s as readMatrix does', async (_, [content, options]) => {
    const path = written('variant.csv', content);
    await expectRows(await scanMatrix(path, options), await readMatrix(path, options));
  });

  it('skips text files without rows', async () => {
    const paths = ['', 'x,y,z\n', plain].map((text, i) => written(`empty-${i}.csv`, text));
    await expectRows(await scanMatrix(paths), A);
    await expect(scanMatrix(paths.slice(0, 2))).rejects.toThrow(/empty-0\.csv: There are no rows/);
  });
});

describeWithScipy('beside NumPy', () => {
  it('reads its layouts, and gets its answers', async () => {
    runPython(
      `
import gzip, numpy as np
X = np.random.default_rng(1).normal(50, 3, (2100, 4)).astype('f4').astype('f8')
X[1500:1800] = X[1500:1800].round()
np.save('np-0.npy', np.asfortranarray(X[:900]))
np.save('np-1.npy', X[900:1200].astype('>f8'))
np.save('np-2.npy', np.zeros(0))
np.save('np-3.npy', X[1200:1500].astype('f4'))
np.save('np-4.npy', X[1500:1800].astype('i2'))
with gzip.open('np-5.npy.gz', 'wb') as file: np.save(file, np.asfortranarray(X[1800:]))
np.save('fit.npy', np.linalg.lstsq(X[:, :3], X[:, 3], rcond=None)[0])
np.save('cov.npy', np.cov(X.T))
np.save('values.npy', np.linalg.svd(X, compute_uv=False))`,
      inFolder(),
    );
    const X = await scanMatrix(inFolder('np-*'));
    expectAlike(
      X.slice([0, X.rows], [0, 3]).solve(X.col(3)),
      await readMatrix(inFolder('fit.npy')),
    );
    expectAlike(X.cov(), await readMatrix(inFolder('cov.npy')));
    expectAlike(X.svdvals(), await readMatrix(inFolder('values.npy')));
  });
});

describe('a faulty file is named', () => {
  it.each(
    Object.entries({
      missing: (path) => rmSync(path),
      'cut short': (path) => truncateSync(path, 500),
      written: (path) => utimesSync(path, 1, 1),
    }),
  )('if it is %s after the scan', async (cause, spoil) => {
    for (const ending of ['npy', 'csv']) {
      const paths = await shards('later', ending);
      const X = await scanMatrix(paths);
      spoil(paths[1]);
      const message = new RegExp(`later-1\\.${ending}: .*${cause}`);
      expect(() => X.sum()).toThrow(message);
      await expect(X.cov().evalAsync()).rejects.toThrow(message);
    }
  });

  it('if it is faulty at the scan', async () => {
    const [first, second] = await shards('early', 'npy');
    const cut = written('cut.npy', readFileSync(second).subarray(0, 900));
    await expect(scanMatrix([first, cut])).rejects.toThrow(/cut\.npy: .*declares/);
    await expect(scanMatrix([first, inFolder('no.npy')])).rejects.toThrow(/no\.npy: .*missing/);
    const narrow = written('narrow.csv', 'x,y\n1,2\n3,4\n');
    await expect(scanMatrix([first, narrow])).rejects.toThrow(ShapeError);
    await expect(scanMatrix([first, narrow])).rejects.toThrow(/narrow\.csv has 2 columns/);
    const swapped = written('swapped.csv', 'y,x\n1,2\n3,4\n');
    await expect(scanMatrix([narrow, swapped])).rejects.toThrow(/swapped\.csv has the column "y"/);
    const word = written('word.csv', `${formatCsv(A)}1,oops,3\n`);
    await expect(scanMatrix(word)).rejects.toThrow(/word\.csv: line 2001: "oops"/);
  });

  it('if its gzip data is cut short', async () => {
    const [, second] = await shards('zipped', 'npy');
    const path = written('short.npy.gz', gzipSync(readFileSync(second)).subarray(0, -2000));
    const sum = async () => (await scanMatrix(path)).sum();
    await expect(sum()).rejects.toThrow(ParseError);
    await expect(sum()).rejects.toThrow(/short\.npy\.gz: /);
  });

  it('and bad arguments are refused', async () => {
    const [path] = await shards('options', 'npy');
    await expect(scanMatrix(inFolder('nothing-*.npy'))).rejects.toThrow(/no file matches/);
    await expect(scanMatrix([])).rejects.toThrow(OptionError);
    await expect(scanMatrix(inFolder())).rejects.toThrow(/is a folder/);
    await expect(scanMatrix(path, { header: true })).rejects.toThrow(/no option header/);
    await expect(scanMatrix(written('a.mtx', ''))).rejects.toThrow(/Use readMatrix/);
  });
});

describe('looking at a formula', () => {
  it('reads nothing', async () => {
    const paths = await shards('gone', 'npy');
    const X = (await scanMatrix(paths)).named('X');
    paths.forEach((path) => rmSync(path));
    expect(inspect(X)).toMatch('X: 2000×3 float64 pending\n= scan()');
    expect(inspect(X.T.matmul(X))).toMatch(/= Xᵀ·X$/);
    const text = X.corr().explain();
    expect(text).toContain('2 passes over the files, 96.8 kB read');
    expect(text).toContain('pass 2: reads 48.4 kB from 3 files, in 4 blocks of 520 rows');
    expect(X.median({ axis: 0 }).explain()).toContain('all rows are loaded, for median');
    expect(X.cov().explain({ format: 'mermaid' })).toMatch(/scan[^]*syrk[^]*combine/);
  });

  it('times the passes with analyze', async () => {
    const covariance = (await scanMatrix(await shards('timed', 'npy'))).cov();
    expect(covariance.plan({ analyze: true }).passes[0].measuredSeconds).toBeGreaterThan(0);
    expect(covariance.format).toBe('dense');
  });
});

describe('writeMatrix', () => {
  it.each(['npy', 'npy.gz', 'csv'])('streams what does not fit to .%s', async (ending) => {
    const X = await scanMatrix(await shards('tall', 'npy'));
    const wide = (M) => hstack(Array(5).fill(M.sub(M.mean({ axis: 0 }))));
    const path = inFolder(`out.${ending}`);
    const header = ending === 'csv' ? [...'abcdefghijklmno'] : undefined;
    const fractions = [];
    const onProgress = ({ fraction }) => fractions.push(fraction);
    await writeMatrix(path, wide(X), { header, onProgress });
    expect(fractions.at(-1)).toBe(1);
    const back = await scanMatrix(path);
    expect(back.shape).toEqual([2000, 15]);
    expectAlike(back.slice([0, back.rows], [12, 15]).eval(), A.sub(A.mean({ axis: 0 })));
  });

  it('leaves the old file if a shard fails on the way', async () => {
    const paths = await shards('half', 'npy');
    const X = await scanMatrix(paths);
    rmSync(paths[2]);
    const path = written('old.csv', 'old');
    await expect(writeMatrix(path, X)).rejects.toThrow(/half-2\.npy/);
    expect(readFileSync(path, 'utf8')).toBe('old');
  });
});
