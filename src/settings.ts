import { OptionError } from './errors.js';
import { usableCores, usableMemory } from './host.js';

/** What `configure()` can set. */
export interface Settings {
  /** Threads for one evaluation, the calling one included. Default: the cores that the process may use. */
  threads: number;
  /**
   * Bytes of operands and results that an evaluation keeps in WebAssembly memory. Larger products
   * and element-wise steps run in tiles. Default: 3.75 GiB, as that memory ends at 4.
   */
  memoryLimit: number;
  /**
   * Bytes of the largest matrix that may be built, read or computed; past it comes a `LimitError`.
   * Default: half the memory that the process may use, up to 16 GB, or 4 GiB where that is unknown.
   */
  sizeLimit: number;
  /** Whether to use the WebAssembly kernels where the host has them. Default: true. */
  wasm: boolean;
  /**
   * Whether those kernels run their inner loops in the native addon, where it loads. Default: true in
   * Node on the platforms that it is tested on, which are Linux x64 and arm64, and Windows x64.
   */
  native?: boolean;
}

const MOST_THREADS = 256;
const TESTED_PLATFORMS = ['linux-x64', 'linux-arm64', 'win32-x64'];

function isAddonTestedHere(): boolean {
  const { platform, arch, versions } = globalThis.process ?? {};
  const isNode =
    versions?.['node'] && !['bun', 'deno', 'electron'].some((host) => host in versions);
  return Boolean(isNode) && TESTED_PLATFORMS.includes(`${platform}-${arch}`);
}

function defaults(): Settings {
  return {
    threads: Math.min(usableCores(), MOST_THREADS),
    memoryLimit: 3.75 * 2 ** 30,
    sizeLimit: Math.min(16e9, usableMemory() / 2),
    wasm: true,
    native: isAddonTestedHere(),
  };
}

let current: Readonly<Settings> | undefined;

/** The same object until `configure()` is called, so it can key a cache. */
export function settings(): Readonly<Settings> {
  return (current ??= defaults());
}

type Requirement = [string, (value: unknown) => boolean];

const byteCount: Requirement = [
  'a positive number of bytes',
  (value) => typeof value === 'number' && value > 0,
];

const flag: Requirement = ['true or false', (value) => typeof value === 'boolean'];

const requirements: Record<keyof Settings, Requirement> = {
  threads: [
    `a whole number from 1 to ${MOST_THREADS}`,
    (value) => Number.isInteger(value) && Number(value) >= 1 && Number(value) <= MOST_THREADS,
  ],
  memoryLimit: byteCount,
  sizeLimit: byteCount,
  wasm: flag,
  native: flag,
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
