// Runs a generator over the seeds from FIRST_SEED on, CASES of them.
import { judgeAccuracy, MOST_ERROR_RATIO } from './accuracy.js';
import { judgeSequence } from './sequences.js';
import { judgeStructure } from './structure.js';

const generators = { accuracy: judgeAccuracy, sequences: judgeSequence, structure: judgeStructure };

export function sweep(generator, defaultCount) {
  const first = Number(process.env.FIRST_SEED ?? 0);
  const count = Number(process.env.CASES ?? defaultCount);
  const outcomes = {};
  const failures = [];
  let worst = { ratio: 0, seed: first, label: '' };
  for (let seed = first; seed < first + count; seed++) {
    try {
      const { label, outcome, ratio } = generators[generator](seed);
      outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
      if (ratio > worst.ratio) worst = { ratio, seed, label };
      if (!(ratio <= MOST_ERROR_RATIO)) failures.push(`seed ${seed}: ${label}: ${ratio}`);
    } catch (error) {
      failures.push(`seed ${seed}: ${error}`);
    }
  }
  return { outcomes, worst, failures };
}
