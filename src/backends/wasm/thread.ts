// One face over Node's worker threads and the browser's workers.
import { workerSource } from './worker-source.js';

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
