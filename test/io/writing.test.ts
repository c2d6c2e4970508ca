import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { readFile } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';
import { formatMatrixMarket, matrix, parseCsv, ParseError, rational, zeros } from 'matplan';
import { readMatrix, writeMatrix } from 'matplan/node';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/folder.js';

const scratch = scratchFolder();
const one = matrix([[1]]);
const content = (name) => fs.readFileSync(scratch(name), 'utf8');
const isRoot = process.getuid?.() === 0;
const NOBODY = 65534;

/** Permissions do not bind root, so root has a child process drop them. */
function outcomeAsUser(name) {
  const [core, node] = ['index', 'node'].map(
    (entry) => new URL(`../../dist/${entry}.js`, import.meta.url),
  );
  const script = `
    const { eye } = await import('${core}');
    const { writeMatrix } = await import('${node}');
    if (process.getuid() === 0) process.setuid(${NOBODY});
    await writeMatrix(process.argv[1], eye(1)).then(() => 'written', (error) => error.code).then(console.log);`;
  fs.chmodSync(scratch(), 0o777);
  const args = ['--input-type=module', '-e', script, scratch(name)];
  return execFileSync(process.execPath, args, { encoding: 'utf8' }).trim();
}

describe.skipIf(process.platform === 'win32')('writeMatrix, like fs.writeFile,', () => {
  it('refuses a read-only file', () => {
    fs.writeFileSync(scratch('locked.csv'), 'old', { mode: 0o444 });
    expect([outcomeAsUser('locked.csv'), content('locked.csv')]).toEqual(['EACCES', 'old']);
  });

  it.each([
    ['a read-only folder', 0o555],
    ['a shared folder', 0o777],
  ])('writes a writable file in %s, and leaves it to its owner', (folder, mode) => {
    const name = `${folder}/open.csv`;
    fs.mkdirSync(scratch(folder));
    fs.writeFileSync(scratch(name), 'the old text');
    fs.chmodSync(scratch(name), 0o666);
    fs.chmodSync(scratch(folder), mode);
    const outcome = outcomeAsUser(name);
    fs.chmodSync(scratch(folder), 0o755);
    expect([outcome, content(name)]).toEqual(['written', '1\n']);
    expect(fs.statSync(scratch(name)).uid).toBe(process.getuid());
    expect(fs.readdirSync(scratch(folder))).toEqual(['open.csv']);
  });

  it.runIf(isRoot)('keeps the owner', async () => {
    fs.writeFileSync(scratch('theirs.csv'), 'old');
    fs.chownSync(scratch('theirs.csv'), NOBODY, NOBODY);
    await writeMatrix(scratch('theirs.csv'), one);
    expect(fs.statSync(scratch('theirs.csv'))).toMatchObject({ uid: NOBODY, gid: NOBODY });
  });

  it('follows dangling links', async () => {
    fs.symlinkSync('second.csv', scratch('first.csv'));
    fs.symlinkSync('end.csv', scratch('second.csv'));
    await writeMatrix(scratch('first.csv'), one);
    expect([fs.readlinkSync(scratch('first.csv')), content('end.csv')]).toEqual([
      'second.csv',
      '1\n',
    ]);
  });

  it('keeps hard links together, and whole if it fails', async () => {
    fs.writeFileSync(scratch('a.csv'), 'old');
    fs.linkSync(scratch('a.csv'), scratch('b.csv'));
    await expect(
      writeMatrix(scratch('a.csv'), matrix([[1]], { dtype: rational })),
    ).rejects.toThrow();
    expect(content('b.csv')).toBe('old');
    await writeMatrix(scratch('a.csv'), one);
    expect(content('b.csv')).toBe('1\n');
  });

  it('writes into a pipe', async () => {
    execFileSync('mkfifo', [scratch('pipe')]);
    const received = readFile(scratch('pipe'), 'utf8');
    await writeMatrix(scratch('pipe'), one, { kind: 'csv' });
    expect([await received, fs.statSync(scratch('pipe')).isFIFO()]).toEqual(['1\n', true]);
  });

  it('takes the longest name, and names the file when its folder is absent', async () => {
    await writeMatrix(scratch(`${'x'.repeat(251)}.csv`), one);
    const path = scratch('absent/a.csv');
    await expect(writeMatrix(path, one)).rejects.toMatchObject({ code: 'ENOENT', path });
  });

  it('swaps an ordinary file in one step, and leaves no draft when it is stopped', async () => {
    fs.mkdirSync(scratch('swap'));
    const path = scratch('swap/a.csv');
    fs.writeFileSync(path, 'old');
    const stop = new AbortController();
    const watcher = fs.watch(scratch('swap'), () => stop.abort());
    await expect(writeMatrix(path, zeros(2000, 2000), { signal: stop.signal })).rejects.toThrow();
    watcher.close();
    expect([fs.readdirSync(scratch('swap')), content('swap/a.csv')]).toEqual([['a.csv'], 'old']);
    const reader = fs.openSync(path);
    await writeMatrix(path, one);
    expect([fs.readFileSync(reader, 'utf8'), content('swap/a.csv')]).toEqual(['old', '1\n']);
    fs.closeSync(reader);
  });
});

describe('gzip', () => {
  it('of zeros is read back, however far it shrank', async () => {
    await writeMatrix(scratch('zeros.npy.gz'), zeros(2100, 2100));
    expect((await readMatrix(scratch('zeros.npy.gz'))).shape).toEqual([2100, 2100]);
    const row = `${'0.000000000000000000e+00 '.repeat(999)}0\n`;
    expect(parseCsv(gzipSync(row.repeat(1500))).shape).toEqual([1500, 1000]);
  });

  it.each([1, 7, 512, 40_000])('may be padded with %i zeros', (count) => {
    const padding = Buffer.alloc(count);
    const members = [gzipSync('1\n'), gzipSync('2\n')];
    expect(parseCsv(Buffer.concat([...members, padding])).toArray()).toEqual([[1], [2]]);
    expect(() => parseCsv(Buffer.concat([members[0].subarray(0, -6), padding]))).toThrow(
      ParseError,
    );
  });
});

it('marks a Matrix Market file as unsigned only if int64 would overflow', () => {
  const field = (value) => formatMatrixMarket(matrix([[value]], { dtype: 'uint64' })).split(' ')[3];
  expect([field(5n), field(2n ** 63n + 5n)]).toEqual(['integer', 'unsigned-integer']);
});
