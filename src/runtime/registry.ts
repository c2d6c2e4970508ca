// What back ends and users add to the machine at run time.
import type { Accelerator } from './accelerator.js';
import type { Kernel } from './kernel.js';
import { defaultProfile, type Profile } from './profile.js';

/** An opt-in back end, or a user's kernel. */
export interface Extension {
  readonly kernels: readonly Kernel[];
  readonly accelerator?: Accelerator;
  readonly engines?: Profile['engines'];
  readonly transfers?: Profile['transfers'];
}

export interface Registry {
  readonly extensions: readonly Extension[];
  /** Of the built-in engines. */
  readonly profile: Profile;
}

let registry: Registry = { extensions: [], profile: defaultProfile };

/** The same object until something is added or changed, so it can key a cache. */
export function currentRegistry(): Registry {
  return registry;
}

/** Returns the function that takes the extension out again. */
export function extendMachine(extension: Extension): () => void {
  registry = { ...registry, extensions: [...registry.extensions, extension] };
  return () => {
    const extensions = registry.extensions.filter((other) => other !== extension);
    registry = { ...registry, extensions };
  };
}

export function updateProfile(change: (profile: Profile) => Profile): void {
  registry = { ...registry, profile: change(registry.profile) };
}
