// The natural frequencies and mode shapes of a steel cantilever, by finite elements: K·v = ω²·M·v.
// usage: vibration-modes.ts [elements]
import { eigsh, sparse, type Matrix } from 'matplan';

const elements = Number(process.argv[2] ?? 96);
// One metre long, with a section of 20 mm by 10 mm.
const bendingStiffness = (210e9 * 0.02 * 0.01 ** 3) / 12;
const massPerMetre = 7850 * 0.02 * 0.01;
const h = 1 / elements;

/** Sums an element's matrix along the beam. Each node has a deflection and a slope. */
function assembled(element: number[][], factor: number): Matrix {
  const [rows, cols, values]: number[][] = [[], [], []];
  for (let first = -2; first < 2 * elements - 2; first += 2) {
    element.forEach((row, i) =>
      row.forEach((entry, j) => {
        // The clamped node has no unknowns.
        if (first + i < 0 || first + j < 0) return;
        rows.push(first + i);
        cols.push(first + j);
        values.push(factor * entry * h ** ((i % 2) + (j % 2)));
      }),
    );
  }
  return sparse({ shape: [2 * elements, 2 * elements], rows, cols, values });
}

const K = assembled(
  [
    [12, 6, -12, 6],
    [6, 4, -6, 2],
    [-12, -6, 12, -6],
    [6, 2, -6, 4],
  ],
  bendingStiffness / h ** 3,
);
const M = assembled(
  [
    [156, 22, 54, -13],
    [22, 4, 13, -3],
    [54, 13, 156, -22],
    [-13, -3, -22, 4],
  ],
  (massPerMetre * h) / 420,
);

const { values, vectors } = eigsh(K, 4, { M, which: 'smallest' });

// Beam theory gives ω = β²·√(EI / m), where cos β · cosh β = −1.
const roots = [1.875104, 4.694091, 7.854757, 10.995541];
const hertz = (omega: number): string => (omega / (2 * Math.PI)).toFixed(2).padStart(8);
console.log('mode      Hz  theory  shape, from the clamp to the tip');
roots.forEach((beta, mode) => {
  const deflection = (share: number): number =>
    vectors.get(2 * Math.ceil(share * elements) - 2, mode);
  const shape = Array.from({ length: 32 }, (_, i) => {
    const height = deflection((i + 1) / 32) / deflection(1);
    return '▁▂▃▄▅▆▇█'[Math.round(3.5 + 3.5 * height)];
  });
  const theory = beta ** 2 * Math.sqrt(bendingStiffness / massPerMetre);
  console.log(
    `   ${mode + 1}${hertz(Math.sqrt(values.get(mode, 0)))}${hertz(theory)}  ${shape.join('')}`,
  );
});
