// A product and a solve on WebGPU, or on the CPU where there is no adapter.
import { BackendError, enableWebGPU, ones, randn } from 'matplan';

const adapter = await enableWebGPU();
console.log(adapter ? `Adapter: ${adapter.name}` : 'There is no WebGPU adapter here.');

const A = randn(200, 200, { dtype: 'float32', seed: 1 }).named('A');
const B = randn(200, 200, { dtype: 'float32', seed: 2 }).named('B');
const formula = () => A.matmul(B.T).abs().matmul(B);

// Left to itself, the planner uses the GPU only for the steps that it makes faster.
console.log(`\n${formula().explain({ async: true })}\n`);
const automatic = await formula().evalAsync();

try {
  console.log(`${formula().explain({ backend: 'webgpu' })}\n`);
  const forced = await formula().evalAsync({ backend: 'webgpu' });
  console.log('Relative difference:', forced.sub(automatic).norm() / automatic.norm());

  // float64 stays float64: the GPU factors in float32, and the CPU refines the solution.
  const M = randn(200, 200, { seed: 3 });
  const b = ones(200, 1);
  const x = await M.solve(b).evalAsync({ backend: 'webgpu' });
  console.log('Residual of a float64 solve:', M.matmul(x).sub(b).norm());
} catch (error) {
  if (!(error instanceof BackendError)) throw error;
  console.log(error.message);
}
