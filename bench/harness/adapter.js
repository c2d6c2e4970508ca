// One WebGPU adapter for every contender: the machine's own if it has one, or else SwiftShader.
import { offerSoftwareAdapter } from '../../test/support/chromium.js';
import { enableWebGPU } from './matplan.js';

async function connect() {
  const { create, globals } = await import('webgpu');
  let gpu = create([]);
  if (!(await gpu.requestAdapter())) {
    await offerSoftwareAdapter();
    gpu = create([]);
  }
  // The peers expect a browser's globals.
  Object.assign(globalThis, globals);
  globalThis.navigator ??= { userAgent: 'Node.js' };
  globalThis.navigator.gpu = gpu;
  return enableWebGPU({ gpu });
}

let connecting;

/** Resolves to undefined if there is no adapter at all. */
export const sharedAdapter = () => (connecting ??= connect());
