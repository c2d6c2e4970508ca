// What the host lets this process use. In a container that is less than the machine has.
const { process: host } = globalThis as Partial<typeof globalThis>;
const UNKNOWN_MEMORY = 2 ** 33;

/** Undefined outside Node and its kin, and wherever the call is refused. */
function attempt<T>(ask: (node: NodeJS.Process) => T): T | undefined {
  // Deno would prompt for a permission.
  if (!host?.getBuiltinModule || 'Deno' in globalThis) return undefined;
  try {
    return ask(host);
  } catch {
    return undefined;
  }
}

function readText(path: string): string {
  return attempt((node) => node.getBuiltinModule('node:fs').readFileSync(path, 'utf8')) ?? '';
}

/** The cores' worth of time that Linux's control groups allow: the tightest quota on the way to the root. */
export function cpuQuota(read: (path: string) => string): number {
  const root = '/sys/fs/cgroup';
  const own = /^0::(.*)$/m.exec(read('/proc/self/cgroup'))?.[1] ?? '';
  const limits = own
    .split('/')
    .map((_, depth, names) => read(`${root}${names.slice(0, depth + 1).join('/')}/cpu.max`));
  limits.push(`${read(`${root}/cpu/cpu.cfs_quota_us`)} ${read(`${root}/cpu/cpu.cfs_period_us`)}`);
  const quotas = limits.map((limit) => {
    const [time, period] = limit.split(/\s+/).map(Number);
    return time > 0 && period > 0 ? time / period : Infinity;
  });
  return Math.min(...quotas);
}

/** A quota is rounded down, because idle threads spin for a moment and would use it up. */
export function usableCores(): number {
  const os = host?.getBuiltinModule?.('node:os');
  const cores = os?.availableParallelism() || globalThis.navigator?.hardwareConcurrency || 1;
  const quota = host?.platform === 'linux' ? cpuQuota(readText) : Infinity;
  return Math.max(1, Math.min(cores, Math.floor(quota)));
}

/** In bytes. A host that does not know says 0. */
export function usableMemory(): number {
  const total = attempt((node) => node.getBuiltinModule('node:os').totalmem()) || UNKNOWN_MEMORY;
  return Math.min(total, attempt((node) => node.constrainedMemory()) || Infinity);
}
