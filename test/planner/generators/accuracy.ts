// One random formula on hostile operands, planned and as written, beside its exact value.
import { Exact } from './exact.js';
import { families as productFamilies } from './families.js';
import { operandsFor, quickRandom, toMatrix } from './operands.js';

/** The contract's bound on the ratio of planned to written error. */
export const MOST_ERROR_RATIO = 100;
const JUDGED_COLUMNS = 3;

export function accuracyCase(seed, families = productFamilies) {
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
  const outcome = outcomeOf(planned.plan({ analyze: true }));
  const exact = () => formula(...operands.map(Exact.of));
  return { label: `${name} in ${dtype}`, outcome, ratio: errorRatio(planned, written, exact) };
}

export function outcomeOf({ steps, failedGuesses }) {
  const isGuess = steps.some(({ kernel }) => kernel.startsWith('check'));
  return failedGuesses ? 'fell back' : isGuess ? 'guessed' : 'safe';
}

/** `exactly` gives an object with the `column` method of `Exact`. */
export function errorRatio(planned, written, exactly) {
  const [ours, theirs] = [planned, written].map((a) => a.toFormat('dense').toTypedArray());
  if (!theirs.every(Number.isFinite)) return 0;
  if (!ours.every(Number.isFinite)) return Infinity;
  const exact = exactly();
  const { rows, cols, dtype } = written;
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
  if (!Number.isFinite(size)) return 0;
  const [unit, least] = dtype === 'float32' ? [2 ** -24, 2 ** -149] : [2 ** -53, 2 ** -1074];
  const rounding = unit * size + least * Math.sqrt(sizes.length);
  return ourError / Math.max(theirError, rounding);
}
