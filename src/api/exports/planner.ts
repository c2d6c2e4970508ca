export { evaluate, evaluateAsync, explain, plan } from '../evaluate.js';
