// Runs each job in a worker, so that no formula, size or file can freeze the page.
import type { Job, Report } from './messages.js';

/** A worker that reports nothing for this long is stopped. */
const SILENCE_SECONDS = 30;

let worker: Worker | undefined;
/** Set while a job is under way. */
let watchdog: ReturnType<typeof setTimeout> | undefined;

/** Ends the job that is under way, if there is one. An idle worker is kept for the next. */
export function stop(): void {
  if (watchdog === undefined) return;
  clearTimeout(watchdog);
  worker?.terminate();
  worker = watchdog = undefined;
}

export function run(job: Job, listen: (report: Report) => void): void {
  stop();
  const own = (worker ??= new Worker(new URL('./worker/main.ts', import.meta.url), {
    type: 'module',
  }));

  function giveUp(problem: string): void {
    if (own !== worker) return;
    stop();
    listen({ kind: 'finished', problem });
  }

  function watch(): void {
    clearTimeout(watchdog);
    const problem = `Stopped after ${SILENCE_SECONDS} s. Choose smaller sizes.`;
    watchdog = setTimeout(giveUp, 1000 * SILENCE_SECONDS, problem);
  }

  own.onerror = ({ message }) => giveUp(`The worker failed: ${message ?? 'it did not load'}.`);
  own.onmessage = ({ data }: MessageEvent<Report>) => {
    if (own !== worker) return;
    if (data.kind === 'finished') watchdog = void clearTimeout(watchdog);
    else watch();
    listen(data);
  };
  watch();
  own.postMessage(job);
}
