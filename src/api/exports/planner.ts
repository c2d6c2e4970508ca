export { evaluate, evaluateAsync, explain, plan } from '../evaluate.js';
export { compile, type CompiledResult } from '../compile.js';
