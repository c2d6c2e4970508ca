// Posts what happened to the server, which answers with the page to open next.
import { attempt } from './exercise.js';

async function run() {
  const matplan = await import('/dist/index.js');
  const onCpu = await attempt(matplan, 'auto');
  const adapter = await matplan.enableWebGPU();
  return {
    isIsolated: crossOriginIsolated,
    onCpu,
    adapter,
    onGpu: await attempt(matplan, 'webgpu'),
  };
}

const outcome = await run().catch((error) => ({ failure: String(error) }));
const response = await fetch('/report', { method: 'POST', body: JSON.stringify(outcome) });
const next = await response.text();
if (next) location.href = next;
