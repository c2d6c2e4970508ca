// PageRank, by the power method and again as a linear system.
// usage: pagerank.ts [file], where entry (i, j) of the matrix is a link from page i to page j
import { resolve } from 'node:path';
import { diag, eye, full, gmres, MatplanError, rand, sparse, type Matrix } from 'matplan';
import { readMatrix } from 'matplan/node';

const DAMPING = 0.85;

/** Links that favour the first pages, as those of the web favour a few. */
function randomWeb(pages: number, links: number): Matrix {
  const draw = (seed: number, skew: number): Float64Array =>
    rand(links, 1, { seed })
      .toTypedArray()
      .map((unit) => Math.floor(pages * unit ** skew));
  const values = new Float64Array(links).fill(1);
  return sparse({ shape: [pages, pages], rows: draw(1, 1), cols: draw(2, 3), values });
}

function rank(links: Matrix): void {
  const pages = links.rows;
  const shares = links
    .sum({ axis: 1 })
    .toTypedArray()
    .map((total) => (total === 0 ? 0 : DAMPING / total));
  const follow = diag(shares).matmul(links).eval().T;
  const uniform = full(pages, 1, 1 / pages);

  let ranks = uniform;
  let steps = 0;
  for (let change = 1; change > 1e-10; steps++) {
    const followed = follow.matmul(ranks).eval();
    // Whoever follows no link, by choice or for want of one, jumps to any page.
    const next = followed.add((1 - followed.sum()) / pages).eval();
    change = next.sub(ranks).norm(1);
    ranks = next;
  }
  console.log(`${pages} pages, ${links.nnz()} links; the power method took ${steps} steps`);

  // The operator is a lazy expression: gmres applies it without forming it.
  const solved = gmres(eye(pages).sub(follow), uniform, { tolerance: 1e-10 });
  const difference = solved.x.div(solved.x.sum()).sub(ranks).norm(1);
  console.log(`GMRES took ${solved.steps} steps, and differs by ${difference.toExponential(1)}\n`);

  const best = Array.from(ranks.toTypedArray().entries()).sort((a, b) => b[1] - a[1]);
  for (const [page, score] of best.slice(0, 5))
    console.log(`page ${String(page).padEnd(8)} ${score.toFixed(6)}`);
}

const [file] = process.argv.slice(2);
try {
  rank(
    file
      ? (await readMatrix(resolve(process.env.INIT_CWD ?? '.', file), { dtype: 'float64' })).abs()
      : randomWeb(50_000, 400_000),
  );
} catch (error) {
  if (!(error instanceof MatplanError || (error instanceof Error && 'syscall' in error)))
    throw error;
  console.error(`${error.name}: ${error.message}`);
  process.exitCode = 1;
}
