// The product on WebGPU: from operands on the device to a result that the caller can read.
// The peers run once in setUp, or compiling their shaders would put them out of the race.
import { sharedAdapter } from '../harness/adapter.js';
import { fromOperand, operand } from '../harness/matplan.js';

function matplan(operands, { isSoftware }) {
  const [a, b] = operands.map(fromOperand);
  return {
    name: `matplan, ${isSoftware ? 'software adapter' : 'GPU'}`,
    kind: 'ours',
    run: () => a.matmul(b).evalAsync({ backend: 'webgpu' }),
    read: (result) => result.toTypedArray(),
  };
}

function tfjs(operands) {
  let tf, tensors, formerBackend;
  return {
    name: 'tfjs',
    kind: 'js',
    async setUp() {
      tf = await import('@tensorflow/tfjs-core');
      formerBackend = tf.getBackend();
      await import('@tensorflow/tfjs-backend-webgpu');
      if (!(await tf.setBackend('webgpu'))) throw new Error('its back end did not start');
      tensors = operands.map(({ rows, cols, values }) => tf.tensor2d(values, [rows, cols]));
      await this.run();
    },
    async run() {
      const result = tf.matMul(...tensors);
      const values = await result.data();
      result.dispose();
      return values;
    },
    read: (values) => values,
    async tearDown() {
      tf.dispose(tensors);
      if (formerBackend) await tf.setBackend(formerBackend);
    },
  };
}

function jaxJs(operands) {
  let jax, arrays;
  return {
    name: 'jax-js',
    kind: 'js',
    async setUp() {
      jax = await import('@jax-js/jax');
      await jax.init('webgpu');
      arrays = operands.map(({ rows, cols, dtype, values }) =>
        jax.numpy.array(values, { shape: [rows, cols], dtype, device: 'webgpu' }),
      );
      await this.run();
    },
    run: () => jax.numpy.matmul(...arrays.map((array) => array.ref)).data(),
    read: (values) => values,
    tearDown: () => arrays.forEach((array) => array.dispose()),
  };
}

function product(rows, depth, cols) {
  const shape = rows === depth && depth === cols ? `n = ${rows}` : `${rows}×${depth}×${cols}`;
  return {
    name: `WebGPU product, float32, ${shape}`,
    tolerance: 1e-4,
    targets: [{ against: 'best JS', atLeast: 1 }],
    async contenders() {
      const adapter = await sharedAdapter();
      if (!adapter) return [];
      const operands = [operand(rows, depth, 1, 'float32'), operand(depth, cols, 2, 'float32')];
      return [matplan(operands, adapter), tfjs(operands), jaxJs(operands)];
    },
  };
}

export default [
  product(256, 256, 256),
  product(512, 512, 512),
  product(331, 517, 263),
  product(1024, 1024, 1),
];
