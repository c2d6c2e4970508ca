// Finds a device and adds the kernels to the machine. `enableWebGPU()` loads this on demand.
import { extendMachine } from '../../runtime/registry.js';
import { Connection } from './connection.js';
import { connected } from './device.js';
import { gpuKernels } from './kernels.js';
import { measure } from './measure.js';
import { webgpu } from './placement.js';
import { adapterRates, onlyOnRequest, type AdapterRates } from './rates.js';
import { gpuStatus } from './stand-in.js';

const DEFAULT_CACHE_BYTES = 256 * 2 ** 20;
const SOFTWARE = /swiftshader|llvmpipe|lavapipe|softpipe|\bwarp\b|basic render|software/i;
const RAISED_LIMITS = [
  'maxBufferSize',
  'maxStorageBufferBindingSize',
  'maxStorageBuffersPerShaderStage',
] as const;

export interface Sources {
  readonly gpu?: GPU;
  readonly device?: GPUDevice;
  readonly cacheBytes?: number;
}

export interface Adapter {
  readonly name: string;
  readonly isSoftware: boolean;
}

/** Kept for good: in Node, a device does not outlive the object that it came from. */
const usedGpus = new Set<GPU>();
let dawn: GPU | undefined;
let link: { readonly adapter: Adapter; readonly end: () => void } | undefined;

/** Bundlers must leave the package alone. Our own would drop these comments from a constant's import. */
function importOptional(name: string): Promise<unknown> {
  return import(/* @vite-ignore */ /* webpackIgnore: true */ name);
}

async function hostGpu(): Promise<GPU> {
  const gpu = globalThis.navigator?.gpu as GPU | undefined;
  if (gpu) return gpu;
  if (!globalThis.process?.versions?.['node']) {
    throw new Error(
      'this page has no navigator.gpu. It needs a browser with WebGPU, and HTTPS or localhost',
    );
  }
  try {
    const module = (await importOptional('webgpu')) as { create(options: string[]): GPU };
    return (dawn ??= module.create([]));
  } catch (cause) {
    const [reason] = String(cause).split('\n');
    throw new Error(`Node needs the package for it. Run npm install webgpu (${reason})`, { cause });
  }
}

async function requestDevice(given: GPU | undefined): Promise<[GPUDevice, GPUAdapterInfo]> {
  const gpu = given ?? (await hostGpu());
  usedGpus.add(gpu);
  const adapter = await gpu.requestAdapter({ powerPreference: 'high-performance' });
  if (!adapter) throw new Error('no adapter was found. Check the graphics driver');
  const requiredLimits = Object.fromEntries(
    RAISED_LIMITS.map((name) => [name, adapter.limits[name]]),
  );
  return [await adapter.requestDevice({ requiredLimits }), adapter.info];
}

function describeAdapter(info: GPUAdapterInfo | undefined): Adapter {
  const parts = [info?.vendor, info?.architecture, info?.description];
  const name = parts.filter(Boolean).join(' ') || 'unknown';
  return { name, isSoftware: info?.isFallbackAdapter === true || SOFTWARE.test(name) };
}

async function ratesOf(connection: Connection, info?: GPUAdapterInfo): Promise<AdapterRates> {
  if (!info) return onlyOnRequest('the device does not say what its adapter is');
  if (connection.isSoftware) return onlyOnRequest('the adapter is software');
  return measure(connection).then(adapterRates, () =>
    onlyOnRequest('the adapter failed while it was timed'),
  );
}

async function attach(
  device: GPUDevice,
  info: GPUAdapterInfo | undefined,
  sources: Sources,
): Promise<Adapter> {
  const adapter = describeAdapter(info);
  const { cacheBytes = DEFAULT_CACHE_BYTES } = sources;
  const connection = new Connection(device, adapter.isSoftware, cacheBytes);
  const rates = await ratesOf(connection, info);
  const retract = extendMachine({ kernels: gpuKernels, accelerator: webgpu, ...rates });
  const end = (): void => {
    retract();
    connected.current = undefined;
    link = undefined;
    connection.pool.retire();
  };
  connected.current = connection;
  link = { adapter, end };
  void device.lost.then(({ message }) => {
    if (connected.current !== connection) return;
    end();
    gpuStatus.whyOff = `the device was lost (${message.trim()}). Call await enableWebGPU() to connect again`;
  });
  return adapter;
}

/** Without sources, a connection that is there stays. */
export async function connect(sources: Sources): Promise<Adapter | undefined> {
  if (link && Object.values(sources).every((source) => source === undefined)) return link.adapter;
  link?.end();
  try {
    const [device, info] = sources.device
      ? [sources.device, sources.device.adapterInfo]
      : await requestDevice(sources.gpu);
    return await attach(device, info, sources);
  } catch (error) {
    gpuStatus.whyOff = error instanceof Error ? error.message : String(error);
    return undefined;
  }
}
