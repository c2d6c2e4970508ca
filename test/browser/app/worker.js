import { configure, enableWebGPU, matrix, randn } from 'matplan';
import { answer } from '../site/exercise.js';

answer({ configure, enableWebGPU, matrix, randn });
