export { enableWebGPU, type WebGPUAdapter, type WebGPUOptions } from '../webgpu.js';
