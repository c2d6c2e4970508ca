import { configure, enableWebGPU, matrix, randn } from 'matplan';
import { publish } from '../site/exercise.js';

publish(
  { configure, enableWebGPU, matrix, randn },
  () => new Worker(new URL('./worker.js', import.meta.url), { type: 'module' }),
);
