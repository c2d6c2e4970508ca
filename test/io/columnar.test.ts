import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import * as arrow from 'apache-arrow';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { fromData, OptionError, ParseError } from 'matplan';
import { readMatrix, readTable } from 'matplan/node';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/folder.js';

const scratch = scratchFolder();

function parquet(columnData, options = {}) {
  const path = scratch('table.parquet');
  writeFileSync(path, new Uint8Array(parquetWriteBuffer({ columnData, ...options })));
  return path;
}

describe('Parquet', () => {
  const columns = [
    { name: 'city', type: 'STRING', data: ['Oslo', 'Rome', 'Ulm'] },
    { name: 'x', type: 'DOUBLE', data: [1.5, -3, 0.1] },
    { name: 'n', type: 'INT64', data: [1n, 2n, 3n] },
    { name: 'flag', type: 'BOOLEAN', data: [true, false, true] },
  ];

  it.each([
    {},
    { codec: 'UNCOMPRESSED', rowGroupSize: 2 },
    { codec: 'GZIP', compressors: { GZIP: (bytes) => gzipSync(bytes) } },
  ])('gives numbers, names and labels with %j', async (options) => {
    const table = await readTable(parquet(columns, options));
    expect([table.columns, table.rowLabels]).toEqual([['x', 'n', 'flag'], columns[0].data]);
    expect(table.matrix.toArray().flat()).toEqual([1.5, 1, 1, -3, 2, 0, 0.1, 3, 1]);
  });

  it('chooses columns, and names one that is text', async () => {
    const path = parquet(columns.toReversed());
    await expect(readMatrix(path)).rejects.toThrow(/column 4 \("city"\).*'numeric'/);
    expect((await readMatrix(path, { columns: 'numeric' })).shape).toEqual([3, 3]);
    expect((await readMatrix(path, { columns: ['x', 1] })).toArray()[1]).toEqual([-3, 2]);
    await expect(readMatrix(path, { header: true })).rejects.toThrow(OptionError);
  });

  it('takes the index of pandas for labels', async () => {
    const kvMetadata = [{ key: 'pandas', value: '{"index_columns": ["n"]}' }];
    const table = await readTable(parquet(columns.slice(1, 3), { kvMetadata }));
    expect([table.columns, table.rowLabels]).toEqual([['x'], ['1', '2', '3']]);
  });

  it('fills nulls only when told to, and keeps float32 and large integers', async () => {
    const path = parquet([{ name: 'x', type: 'FLOAT', data: [0.5, null] }]);
    await expect(readMatrix(path)).rejects.toThrow(/Row 2 of column 1.*missing: NaN/);
    const A = await readMatrix(path, { missing: NaN });
    expect([A.dtype, A.toArray()]).toEqual(['float32', [[0.5], [NaN]]]);
    const large = parquet([{ name: 'n', type: 'INT64', data: [2n ** 60n + 1n] }]);
    expect((await readMatrix(large)).toArray()).toEqual([[2n ** 60n + 1n]]);
  });

  it('refuses what is not Parquet', async () => {
    for (const content of ['', 'PAR1', '1,2\n3,4\n5,6\n']) {
      writeFileSync(scratch('bad.parquet'), content);
      await expect(readMatrix(scratch('bad.parquet'))).rejects.toThrow(ParseError);
    }
  });
});

describe('an Arrow table', () => {
  const table = arrow.tableFromArrays({
    city: ['Oslo', 'Rome'],
    x: Float64Array.of(1.5, -3),
    n: BigInt64Array.of(1n, 2n),
    flag: [true, false],
  });

  it('is read across batches and slices', () => {
    const rows = fromData(table.concat(table).slice(1, 3)).toArray();
    expect(rows.flat()).toEqual([-3, 2, 0, 1.5, 1, 1]);
    expect(fromData(table.batches[0], { columns: ['n'] }).toArray()).toEqual([[1], [2]]);
  });

  it('has nulls, half floats and decimals', () => {
    const decimal = new arrow.Decimal(2, 10, 128);
    const data = Uint32Array.of(150, 0, 0, 0, -25, -1, -1, -1);
    const other = new arrow.Table({
      gaps: arrow.vectorFromArray([null, 2], new arrow.Int32()),
      half: arrow.vectorFromArray([0.5, -2], new arrow.Float16()),
      price: arrow.makeVector(arrow.makeData({ type: decimal, length: 2, data })),
    });
    expect(() => fromData(other)).toThrow(/"gaps"\) is null/);
    expect(fromData(other, { missing: 9 }).toArray().flat()).toEqual([9, 0.5, 1.5, 2, -2, -0.25]);
  });

  it('may list edges', () => {
    const edges = arrow.tableFromArrays({ from: Int32Array.of(0), to: Int32Array.of(1) });
    expect(
      fromData(edges, { triplets: { base: 0 } })
        .toArray()
        .flat(),
    ).toEqual([0, 1, 0, 0]);
  });

  it('alone takes the options of a table', () => {
    expect(() => fromData([[1]], { columns: [0] })).toThrow(OptionError);
  });
});
