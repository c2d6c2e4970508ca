// One random formula on hostile operands, planned and as written, beside its exact value.
import { Exact } from './exact.js';
import { families } from './families.js';
import { operandsFor, quickRandom, toMatrix } from './operands.js';

/** The contract's bound on the ratio of planned to written error. */
export const MOST_ERROR_RATIO = 100;
const JUDGED_COLUMNS = 3;

export function accuracyCase(seed) {
  const random = quickRandom(seed);
  const names = Object.keys(families);
  const name = names[seed % names.length];
  const dtype = random.pick(['float64', 'float64', 'float32', 'float32', 'complex128']);
  const [operands, formula] = families[name](operandsFor(random, dtype));
  return { name, dtype, operands, formula };
}

/** The planned error over the larger of the written error and one rounding. */
export function judgeAccuracy(seed) {
  const { name, dtype, operands, formula } = accuracyCase(seed);
  const matrices = operands.map((data) => toMatrix(data, dtype));
  const written = formula(...matrices).eval({ optimize: false });
  const planned = formula(...matrices);
  const { steps, failedGuesses } = planned.plan({ analyze: true });
  const isGuess = steps.some(({ kernel }) => kernel === 'checkRounding');
  const outcome = failedGuesses ? 'fell back' : isGuess ? 'guessed' : 'safe';
  const label = `${name} in ${dtype}`;

  const [ours, theirs] = [planned, written].map((a) => a.toFormat('dense').toTypedArray());
  if (!theirs.every(Number.isFinite)) return { label, outcome, ratio: 0 };
  if (!ours.every(Number.isFinite)) return { label, outcome, ratio: Infinity };
  const exact = formula(...operands.map(Exact.of));
  const { rows, cols } = written;
  const width = dtype === 'complex128' ? 2 : 1;
  const [sizes, ourErrors, theirErrors] = [[], [], []];
  for (let col = 0; col < cols; col += Math.ceil(cols / JUDGED_COLUMNS)) {
    const column = exact.column(col);
    for (let row = 0; row < rows; row++) {
      for (let part = 0; part < width; part++) {
        const [at, from] = [(row * cols + col) * width + part, 4 * row + 2 * part];
        sizes.push(column[from]);
        ourErrors.push(ours[at] - column[from] - column[from + 1]);
        theirErrors.push(theirs[at] - column[from] - column[from + 1]);
      }
    }
  }
  const [size, ourError, theirError] = [sizes, ourErrors, theirErrors].map((x) => Math.hypot(...x));
  // The exact value has no digits left where its own arithmetic overflows.
  if (!Number.isFinite(size)) return { label, outcome, ratio: 0 };
  const [unit, least] = dtype === 'float32' ? [2 ** -24, 2 ** -149] : [2 ** -53, 2 ** -1074];
  const rounding = unit * size + least * Math.sqrt(sizes.length);
  return { label, outcome, ratio: ourError / Math.max(theirError, rounding) };
}
