export { SYMMETRIC } from './structure.js';
