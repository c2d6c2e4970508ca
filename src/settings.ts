import { OptionError } from './errors.js';

/** What `configure()` can set. */
export interface Settings {
  /** Threads for one evaluation, the calling one included. Default: the machine's cores. */
  threads: number;
  /** Bytes of working memory that one evaluation may take. Default: 4 GiB, less 64 MiB. */
  memoryLimit: number;
  /** Whether to use the WebAssembly kernels where the host has them. Default: true. */
  wasm: boolean;
}

const MOST_THREADS = 256;

function coreCount(): number {
  const os = globalThis.process?.getBuiltinModule?.('node:os');
  return os?.availableParallelism() ?? globalThis.navigator?.hardwareConcurrency ?? 1;
}

let current: Readonly<Settings> | undefined;

/** The same object until `configure()` is called, so it can key a cache. */
export function settings(): Readonly<Settings> {
  return (current ??= {
    threads: Math.min(coreCount(), MOST_THREADS),
    memoryLimit: 2 ** 32 - 2 ** 26,
    wasm: true,
  });
}

const requirements: Record<keyof Settings, [string, (value: unknown) => boolean]> = {
  threads: [
    `a whole number from 1 to ${MOST_THREADS}`,
    (value) => Number.isInteger(value) && Number(value) >= 1 && Number(value) <= MOST_THREADS,
  ],
  memoryLimit: ['a positive number of bytes', (value) => typeof value === 'number' && value > 0],
  wasm: ['true or false', (value) => typeof value === 'boolean'],
};

/**
 * Changes settings for all later evaluations, and returns the settings now in force.
 *
 * @example
 * configure({ threads: 1 });
 */
export function configure(changes: Partial<Settings> = {}): Settings {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!Object.hasOwn(requirements, name)) {
      const known = Object.keys(requirements).join(', ');
      throw new OptionError(`configure: there is no setting "${name}". Use one of ${known}.`);
    }
    const [requirement, isMet] = requirements[name as keyof Settings];
    if (!isMet(value)) {
      throw new OptionError(`configure: ${name} must be ${requirement}, not ${String(value)}.`);
    }
  }
  if (given.length > 0) current = { ...settings(), ...Object.fromEntries(given) };
  return { ...settings() };
}
