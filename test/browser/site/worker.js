import * as matplan from '/dist/index.js';
import { answer } from './exercise.js';

answer(matplan);
