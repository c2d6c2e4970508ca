export type { Plan, PlanStep } from '../../explain/plan.js';
export { calibrate, type Calibration } from '../calibrate.js';
export { compile, type CompiledResult } from '../compile.js';
export { evaluate, evaluateAsync, explain, plan } from '../evaluate.js';
export { registerKernel, registerRule } from '../extend.js';
export type { Formula, KernelDefinition, OperandInfo, RuleDefinition } from '../extend.js';
export type { ExplainOptions, PlanOptions } from '../inspect.js';
