// Checks each contender's result against the first one's, then times them in turns.
//
// A contender is { name, kind: 'ours' | 'js' | 'native', run, read }, with optional setUp, prepare
// (untimed, before each repetition), dispose and tearDown. One that times itself has time(count),
// which gives milliseconds for one repetition, and values(); one with neither read nor values is a
// yardstick and is not checked. One of ours with `isOnWasm` runs without the addon.
import { setTimeout as pause } from 'node:timers/promises';
import { configure } from './matplan.js';

const ROUNDS = 7;
/** A longer run is timed once, after the run that checks it. */
const LONG_RUN_MS = 2000;
const SHORTEST_SAMPLE_MS = 2;
const LONGEST_REHEARSED_MS = 80;
/** A contender this many times slower than the fastest JavaScript peer cannot be the one to beat. */
const OUT_OF_THE_RACE = 3;

const { native: NATIVE } = configure();
const WORKER_START_MS = 100;
/** Beside a longer run, starting afresh is nothing. */
const LONGEST_WARMED_MS = 500;

/** Turning the addon on or off starts a new heap and new workers, which then need warming. */
async function enter(contender, latest = Infinity) {
  const native = NATIVE && !contender.isOnWasm;
  if (contender.kind !== 'ours' || configure().native === native) return;
  configure({ native });
  if (latest > LONGEST_WARMED_MS) return;
  await sample(contender, 1);
  await pause(WORKER_START_MS);
  await sample(contender, 1);
}

async function sample(contender, count) {
  if (contender.time) return contender.time(count);
  contender.prepare?.();
  let result;
  const start = performance.now();
  for (let i = 0; i < count; i++) {
    if (i > 0) contender.dispose?.(result);
    result = contender.run();
    if (result instanceof Promise) result = await result;
  }
  const elapsed = performance.now() - start;
  contender.dispose?.(result);
  return elapsed / count;
}

async function firstRun(contender) {
  await enter(contender);
  await contender.setUp?.();
  if (contender.time)
    return { values: await contender.values?.(), milliseconds: await contender.time(1) };
  contender.prepare?.();
  const start = performance.now();
  const result = await contender.run();
  const milliseconds = performance.now() - start;
  const values = contender.read && Float64Array.from(await contender.read(result));
  contender.dispose?.(result);
  return { values, milliseconds };
}

function requireAgreement(values, reference, tolerance) {
  let error = values.length === reference.length ? 0 : Infinity;
  let scale = 0;
  reference.forEach((expected, i) => {
    error = Math.max(error, Math.abs(values[i] - expected));
    scale = Math.max(scale, Math.abs(expected));
  });
  if (!(error <= tolerance * scale))
    throw new Error(`its result differs by ${(error / scale).toExponential(1)}`);
}

function summary(samples) {
  const sorted = samples.toSorted((a, b) => a - b);
  const quantile = (share) => sorted[Math.round(share * (sorted.length - 1))];
  return {
    median: quantile(0.5),
    spread: (quantile(0.75) - quantile(0.25)) / 2,
    samples: sorted.length,
  };
}

/** Takes samples for about `milliseconds`, in batches that are long enough for the clock. */
async function takeTurn(entry, milliseconds) {
  await enter(entry.contender, entry.latest);
  const samples = [];
  // Threads that have slept through the others' turns are slow at first, OpenBLAS's most of all.
  if (entry.latest < LONGEST_REHEARSED_MS) await sample(entry.contender, 1);
  const end = performance.now() + milliseconds;
  do {
    const batch = entry.contender.prepare
      ? 1
      : Math.ceil(SHORTEST_SAMPLE_MS / Math.max(entry.latest, 1e-4));
    entry.latest = await sample(entry.contender, batch);
    samples.push(entry.latest);
  } while (performance.now() < end);
  return samples;
}

/** `seconds` is about how long each contender runs. */
export async function measure({ tolerance = 1e-9, warmUpMs = 200 }, contenders, seconds) {
  const entries = [];
  const failures = [];
  let reference;
  globalThis.gc?.();
  for (const contender of contenders) {
    try {
      const { values, milliseconds } = await firstRun(contender);
      if (values) requireAgreement(values, (reference ??= values), tolerance);
      entries.push({ contender, latest: milliseconds, samples: [] });
    } catch (error) {
      if (contender.kind === 'ours' && !contender.isOptional) throw error;
      failures.push({
        name: contender.name,
        kind: contender.kind,
        failure: String(error.message ?? error),
      });
    }
  }

  if (failures.some(({ kind }) => kind === 'ours')) return failures.slice(0, 1);

  const turn = (1000 * seconds) / ROUNDS;
  const fastestPeer = () =>
    Math.min(
      ...entries.filter(({ contender }) => contender.kind === 'js').map(({ latest }) => latest),
    );
  const isOut = ({ contender, latest }) =>
    contender.kind === 'js' && latest > Math.max(turn, OUT_OF_THE_RACE * fastestPeer());
  const isLong = ({ latest }) => latest > LONG_RUN_MS;
  // Changing back ends starts everything cold, so wasm alone has its rounds with the peers it faces.
  const facesWasm = ({ contender }) => contender.isOnWasm || contender.kind === 'js';
  const hasWasmRow = entries.some(({ contender }) => contender.isOnWasm);
  const heats = hasWasmRow
    ? [entries.filter((entry) => !facesWasm(entry)), entries.filter(facesWasm)]
    : [entries];
  for (const heat of heats) {
    for (const entry of heat)
      if (!isOut(entry) && !isLong(entry)) await takeTurn(entry, Math.max(turn, warmUpMs));
    for (let round = 0; round < ROUNDS; round++) {
      for (const entry of heat) {
        const enough = isLong(entry) ? 1 : entry.latest > 1000 * seconds ? 3 : Infinity;
        if (isOut(entry) || entry.samples.length >= enough) continue;
        await pause(5);
        entry.samples.push(...(await takeTurn(entry, turn)));
      }
    }
  }

  configure({ native: NATIVE });
  for (const { contender } of entries) await contender.tearDown?.();
  const timed = entries.map(({ contender: { name, kind }, latest, samples }) => ({
    name,
    kind,
    ...summary(samples.length > 0 ? samples : [latest]),
  }));
  return [...timed, ...failures];
}
