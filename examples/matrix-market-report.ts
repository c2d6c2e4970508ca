// Checks, draws and times sparse matrices in every format.
// usage: matrix-market-report.ts [--out report.json] [--seconds 0.02] file.mtx ... | list.json
// A list is a JSON array of paths, relative to the list. With no file, it reports on a band matrix.
import { readFile, writeFile } from 'node:fs/promises';
import { basename, dirname, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { ones, sparse, type BuiltinDType, type CompressedFormat, type Matrix } from 'matplan';
import { readMatrix } from 'matplan/node';

type AnyMatrix = Matrix<BuiltinDType>;

const views = {
  plain: (A: AnyMatrix) => A,
  transposed: (A: AnyMatrix) => A.T,
  diagonal: (A: AnyMatrix) => A.diagonalView(),
};

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { out: { type: 'string' }, seconds: { type: 'string', default: '0.02' } },
});
const fromHere = (path: string): string => resolve(process.env.INIT_CWD ?? '.', path);

/** The median, after a few runs that are not counted. */
function millisecondsOf(build: () => AnyMatrix): number {
  for (let run = 0; run < 3; run++) build().eval();
  const samples: number[] = [];
  const end = performance.now() + 1000 * Number(flags.seconds);
  do {
    const start = performance.now();
    build().eval();
    samples.push(performance.now() - start);
  } while (samples.length < 5 || performance.now() < end);
  return samples.sort((a, b) => a - b)[samples.length >> 1];
}

function survivesRoundTrip(A: AnyMatrix, format: CompressedFormat): boolean {
  const copy = A.toFormat('coo').compress(format).uncompress();
  const text = (M: AnyMatrix): string =>
    JSON.stringify(M.toTriplets(), (_, value) => (typeof value === 'bigint' ? `${value}` : value));
  return text(copy) === text(A);
}

function timingsOf(A: AnyMatrix, formats: readonly CompressedFormat[]) {
  const uncompressed = A.toFormat('coo').eval();
  const stored = [uncompressed, ...formats.map((format) => A.toFormat(format).eval())];
  return Object.entries(views).flatMap(([view, through]) => {
    const x = ones(through(A).cols, 1, { dtype: A.dtype }).eval();
    // A rectangular matrix fits only its transpose.
    const partner = (M: AnyMatrix): AnyMatrix => (M.rows === through(M).cols ? M : M.T);
    const products = {
      vector: (M: AnyMatrix) => through(M).matmul(x),
      matrix: (M: AnyMatrix) => through(M).matmul(partner(M)),
    };
    return Object.entries(products).map(([operand, product]) => {
      const times = stored.map((M) => millisecondsOf(() => product(M)));
      return {
        product: `${view} × ${operand}`,
        milliseconds: Object.fromEntries(stored.map((M, i) => [M.format, times[i]])),
        speedUps: Object.fromEntries(formats.map((format, i) => [format, times[0] / times[i + 1]])),
      };
    });
  });
}

function reportOn(name: string, A: AnyMatrix) {
  const formats: CompressedFormat[] =
    A.rows === A.cols ? ['csr', 'csc', 'msr', 'msc'] : ['csr', 'csc'];
  const nonZeros = A.nnz();
  const norms = { one: A.norm(1), infinity: A.norm(Infinity), frobenius: A.norm('fro') };
  const broken = formats.filter((format) => !survivesRoundTrip(A, format));
  if (broken.length > 0) throw new Error(`the round trip through ${broken.join(', ')} changed it`);

  console.log(`\n${name}: ${A.rows}×${A.cols} ${A.dtype}, ${nonZeros} non-zeros`);
  console.log(`round trips through ${formats.join(', ')}: exact`);
  console.log(`norms: 1 ${norms.one}, ∞ ${norms.infinity}, Frobenius ${norms.frobenius}`);
  console.log(`\n${A.spy({ size: 48 })}\n`);

  const timings = timingsOf(A, formats);
  const printRow = (label: string, cells: string[]): void =>
    console.log(label.padEnd(24) + cells.map((cell) => cell.padStart(16)).join(''));
  printRow('ms (speed-up over coo)', ['coo', ...formats]);
  for (const { product, milliseconds, speedUps } of timings) {
    const cells = formats.map(
      (format) => `${milliseconds[format].toFixed(3)} (${speedUps[format].toFixed(1)}×)`,
    );
    printRow(product, [milliseconds.coo.toFixed(3), ...cells]);
  }
  return { name, shape: A.shape, dtype: A.dtype, nonZeros, norms, roundTrips: formats, timings };
}

function bandMatrix(order: number): AnyMatrix {
  const rows = Array.from({ length: 3 * order }, (_, k) => Math.floor(k / 3));
  const cols = rows.map((row, k) => (row + [0, 1, order >> 2][k % 3]) % order);
  return sparse({ shape: [order, order], rows, cols, values: rows.map((_, k) => 1 + (k % 3)) });
}

const reports: object[] = [];

/** One bad file does not cost the reports on the others. */
async function attempt(path: string, work: () => Promise<unknown>): Promise<void> {
  try {
    await work();
  } catch (error) {
    console.error(`${path}: ${(error as Error).message}`);
    process.exitCode = 1;
  }
}

async function reportOnFile(path: string): Promise<void> {
  await attempt(path, async () => reports.push(reportOn(basename(path), await readMatrix(path))));
}

async function reportOnList(path: string): Promise<void> {
  const list: unknown = JSON.parse(await readFile(path, 'utf8'));
  if (!Array.isArray(list) || list.some((item) => typeof item !== 'string')) {
    throw new Error('a list must be a JSON array of paths');
  }
  for (const item of list) await reportOnFile(resolve(dirname(path), item));
}

if (positionals.length === 0) reports.push(reportOn('band', bandMatrix(5000)));
for (const path of positionals.map(fromHere)) {
  await (path.endsWith('.json') ? attempt(path, () => reportOnList(path)) : reportOnFile(path));
}
if (positionals.length > 0 || flags.out) {
  const out = fromHere(flags.out ?? 'matrix-market-report.json');
  await attempt(out, async () => {
    await writeFile(out, `${JSON.stringify(reports, null, 2)}\n`);
    console.log(`\nsaved ${out}`);
  });
}
