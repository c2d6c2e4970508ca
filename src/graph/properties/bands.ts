export { BANDS } from './structure.js';
