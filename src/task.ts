/**
 * Work that is written once and runs under both `eval()` and `evalAsync()`. It yields a promise to
 * wait for it (asynchronous runs only), or nothing to offer the event loop a turn.
 */
export type Task<T> = Generator<Promise<unknown> | undefined, T, unknown>;

/** The longest stretch for which an asynchronous run keeps the event loop. */
const SLICE_MILLISECONDS = 8;

export function* wait<T>(promise: Promise<T>): Task<T> {
  return (yield promise) as T;
}

export function isTask<T extends object>(result: T | Task<T>): result is Task<T> {
  return 'next' in result;
}

export function runSync<T>(task: Task<T>, signal?: AbortSignal): T {
  let state = task.next();
  while (!state.done) state = signal?.aborted ? task.throw(signal.reason) : task.next();
  return state.value;
}

function nextTurn(): Promise<void> {
  // Browsers clamp nested timers to 4 ms, so prefer whatever else the host has.
  if (typeof setImmediate === 'function') return new Promise((resolve) => setImmediate(resolve));
  if (typeof MessageChannel !== 'function') return new Promise((resolve) => setTimeout(resolve));
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.addEventListener('message', () => {
      port1.close();
      resolve();
    });
    port1.start();
    port2.postMessage(0);
  });
}

function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as Error);
    signal.addEventListener('abort', abort);
    if (signal.aborted) abort();
    promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** An abort or a rejection is thrown into the task, so that its `finally` blocks run. */
export async function runAsync<T>(task: Task<T>, signal?: AbortSignal): Promise<T> {
  let lastTurn = performance.now();
  let state = task.next();
  while (!state.done) {
    let outcome: unknown;
    try {
      if (state.value) outcome = await unlessAborted(state.value, signal);
      if (performance.now() - lastTurn > SLICE_MILLISECONDS) {
        await nextTurn();
        lastTurn = performance.now();
      }
      signal?.throwIfAborted();
    } catch (error) {
      state = task.throw(error);
      continue;
    }
    state = task.next(outcome);
  }
  return state.value;
}
