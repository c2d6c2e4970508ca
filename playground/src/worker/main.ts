// The worker: builds a job's formula, reports its plans, and then times them.
import { configure, formula, type DType, type Matrix, type Plan } from 'matplan';
import { messageOf, type Job, type Pattern, type Plans, type Report } from '../messages.js';
import { operandMaker, readFiles, sizesFromFiles, type Operands } from './operands.js';
import { measureAll } from './timings.js';

/** The first operand gets a large picture, and two more stand beside it. */
const PICTURES = 3;

// This also bounds what a text makes by itself, such as rand(1e5).
configure({ sizeLimit: 250e6 });

function report(message: Report): void {
  postMessage(message);
}

/** Sparse operands come first, since they have the most to show. */
function patternsOf(operands: Operands): Pattern[] {
  const matrices = Object.entries(operands).flatMap(([name, matrix]) =>
    typeof matrix === 'number' ? [] : { name, matrix, isDense: Number(matrix.format === 'dense') },
  );
  matrices.sort((a, b) => a.isDense - b.isDense);
  return matrices.slice(0, PICTURES).map(({ name, matrix }, index) => {
    const count = index === 0 ? `, ${matrix.nnz().toLocaleString('en')} non-zeros` : '';
    const picture = matrix.spy({ format: 'svg', size: index === 0 ? 100 : 60 });
    return { name, caption: matrix.shape.join('×') + count, picture };
  });
}

function planAsWritten(result: Matrix<DType>): Plan | string {
  try {
    return result.plan({ async: true, optimize: false });
  } catch (error) {
    return messageOf(error);
  }
}

function plansOf(text: string, operands: Operands): Plans {
  const result = formula(text, operands);
  return {
    written: planAsWritten(result),
    planned: result.plan({ async: true }),
    explanation: result.explain({ async: true }),
    patterns: patternsOf(operands),
  };
}

async function work(job: Job): Promise<void> {
  const { state } = job;
  const files = await readFiles(job);
  report({ kind: 'sizes', fromFiles: sizesFromFiles(state, files) });
  const newOperands = operandMaker(state, files);
  report({ kind: 'plans', plans: plansOf(state.text, newOperands()) });
  await measureAll(
    () => formula(state.text, newOperands()),
    (timings) => report({ kind: 'timings', timings }),
  );
}

onmessage = ({ data }: MessageEvent<Job>) =>
  work(data).then(
    () => report({ kind: 'finished' }),
    (error) => report({ kind: 'finished', problem: messageOf(error) }),
  );
