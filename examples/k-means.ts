// Lloyd's k-means. Each centre moves to the mean of the rows that a mask selects.
import { randn, vstack } from 'matplan';

const POINTS = 5000;
const CLUSTERS = 4;

const truth = randn(CLUSTERS, 6, { seed: 1, std: 4 });
const rows = Array.from({ length: POINTS }, (_, i) => i % CLUSTERS);
const X = truth.take({ rows }).add(randn(POINTS, 6, { seed: 2 }));

let C = X.slice([0, CLUSTERS]);
for (let pass = 0; pass < 10; pass++) {
  // ‖x − c‖² without ‖x‖², which is the same for every centre. The row of ‖c‖² stretches over the points.
  const lengths = C.pow(2).sum({ axis: 1 }).T;
  const labels = lengths.sub(X.matmul(C.T).scale(2)).argmin({ axis: 1 });
  const centre = (j: number) => X.take({ rows: labels.eq(j).find() }).mean({ axis: 0 });
  C = vstack(Array.from({ length: CLUSTERS }, (_, j) => centre(j)));
}

const error = C.sub(truth).norm({ axis: 1 }).max();
console.log(`the ${CLUSTERS} centres are within ${error.toFixed(3)} of the true ones`);
