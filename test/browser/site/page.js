import * as matplan from '/dist/index.js';
import { publish } from './exercise.js';

publish(matplan, () => new Worker('./worker.js', { type: 'module' }));
