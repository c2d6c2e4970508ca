// One face over Node's worker threads and the browser's workers.
import { FAILED } from '../assembly/runtime/control.js';
import { kernelFault } from './faults.js';

/** A thread that is silent for this long, plus ten times the call's time so far, is taken for dead. */
export const PATIENCE_MILLISECONDS = 3000;

/**
 * All that a worker runs. It is text so that there is no file to locate and nothing for a bundler
 * to rewrite. A helper claims tasks for ever, and if it cannot start, the others do without it. A
 * leader makes the calls of asynchronous runs.
 */
export const workerSource = `
const port = globalThis.process?.getBuiltinModule?.('node:worker_threads').parentPort ?? self;
let kernels;
let callStart = Infinity;
let waitStart;
const host = {
  tick() {},
  runNativeLoop() {},
  outOfMemory(bytes) {
    throw { bytes };
  },
  stalled(round) {
    const now = performance.now();
    if (round === 0) waitStart = now;
    if (now - waitStart > ${PATIENCE_MILLISECONDS} + 10 * (waitStart - callStart)) {
      throw new Error('a worker stopped answering');
    }
  },
};
port.onmessage = ({ data }) => {
  try {
    if (data.module) {
      const { module, memory, addon } = data;
      if (addon) {
        const loaded = { exports: {} };
        process.dlopen(loaded, addon.path);
        const heap = new Int32Array(memory.buffer, 0, 1);
        host.runNativeLoop = loaded.exports.link(heap, addon.record, addon.instructionSet);
      }
      kernels = new WebAssembly.Instance(module, { env: { memory }, host, math: Math }).exports;
      if (addon) kernels.useCallRecord(addon.record);
      while (data.isHelper) kernels.help();
      port.postMessage({ result: 0 });
    } else {
      callStart = performance.now();
      port.postMessage({ result: kernels[data.name](...data.args) });
    }
  } catch (error) {
    if (data.isHelper && !kernels) return;
    if (data.isHelper) Atomics.store(new Int32Array(data.memory.buffer), ${FAILED / 4}, 1);
    port.postMessage({ failure: String(error), bytes: error.bytes });
  }
};
`;

/** The first message to a worker. */
export interface ThreadSetup {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly addon?: {
    readonly path: string;
    readonly record: number;
    readonly instructionSet: number;
  };
}

export interface Reply {
  readonly result?: number;
  readonly failure?: string;
  /** Set when the failure was a lack of this much memory. */
  readonly bytes?: number;
}

export interface Thread {
  post(message: object): void;
  /** Whether the process must wait for this thread. At first it need not. */
  setAwaited(isAwaited: boolean): void;
  stop(): void;
}

let refusal: string | undefined;
let host: { readonly refusal: string | undefined } | undefined;

function nodeThreads() {
  return globalThis.process?.getBuiltinModule?.('node:worker_threads');
}

function hostRefusal(): string | undefined {
  if (nodeThreads()) return undefined;
  if (typeof Worker !== 'function') return 'this host has no workers';
  return globalThis.crossOriginIsolated ? undefined : 'the page is not cross-origin isolated';
}

/** Undefined if workers can be used. A policy against them shows only when the first one fails. */
export function whyNoWorkers(): string | undefined {
  return refusal ?? (host ??= { refusal: hostRefusal() }).refusal;
}

function startNodeThread(
  threads: NonNullable<ReturnType<typeof nodeThreads>>,
  onReply: (reply: Reply) => void,
): Thread {
  // The parent's flags, such as --import or --input-type, are not meant for this script.
  const worker = new threads.Worker(workerSource, { eval: true, execArgv: [], env: {} });
  worker.on('message', onReply);
  worker.on('error', (error) => onReply({ failure: String(error) }));
  worker.on('exit', () => onReply({ failure: 'a worker exited' }));
  worker.unref();
  return {
    post: (message) => worker.postMessage(message),
    setAwaited: (isAwaited) => (isAwaited ? worker.ref() : worker.unref()),
    stop: () => void worker.terminate(),
  };
}

let sourceUrl: string | undefined;

function startWebThread(onReply: (reply: Reply) => void): Thread {
  sourceUrl ??= URL.createObjectURL(new Blob([workerSource], { type: 'text/javascript' }));
  const worker = new Worker(sourceUrl);
  worker.onmessage = ({ data }: MessageEvent<Reply>) => onReply(data);
  worker.onerror = () => {
    refusal = 'the page does not allow workers';
    onReply({ failure: refusal });
  };
  return {
    post: (message) => worker.postMessage(message),
    setAwaited: () => undefined,
    stop: () => worker.terminate(),
  };
}

/** Undefined if the host refuses, which costs only speed. */
export function startThread(onReply: (reply: Reply) => void): Thread | undefined {
  if (whyNoWorkers() !== undefined) return undefined;
  try {
    const threads = nodeThreads();
    return threads ? startNodeThread(threads, onReply) : startWebThread(onReply);
  } catch (error) {
    refusal = `workers could not start (${String(error)})`;
    return undefined;
  }
}

/** The worker that makes an asynchronous run's calls in place of the calling thread. */
export class Leader {
  private readonly thread: Thread | undefined;
  private onReply: ((reply: Reply) => void) | undefined;
  private isAlive = true;
  /** Whether the worker started. */
  readonly ready: Promise<boolean>;

  constructor(setup: ThreadSetup) {
    this.thread = startThread((reply) => {
      if (reply.failure !== undefined) this.isAlive = false;
      this.onReply?.(reply);
    });
    this.ready = this.ask(setup).then(({ failure }) => failure === undefined);
  }

  async call(name: string, args: readonly number[]): Promise<number | undefined> {
    const { result, failure, bytes } = await this.ask({ name, args });
    if (failure !== undefined) throw kernelFault(failure, bytes);
    return result;
  }

  stop(): void {
    this.thread?.setAwaited(false);
    this.thread?.stop();
  }

  private ask(message: object): Promise<Reply> {
    const { thread } = this;
    if (!thread || !this.isAlive) return Promise.resolve({ failure: 'the worker is gone' });
    return new Promise((resolve) => {
      this.onReply = (reply) => {
        thread.setAwaited(false);
        resolve(reply);
      };
      thread.setAwaited(true);
      thread.post(message);
    });
  }
}
