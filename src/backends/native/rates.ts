// What the addon's loops do to the speeds of the wasm engine, whose frames call them.
import { defaultProfile, type EngineRates, type Profile } from '../../runtime/profile.js';
import type { InstructionSet } from './addon.js';

/** Flops a second in the product, on one thread of a modest processor of each kind. */
const PRODUCT_RATES: Record<InstructionSet['name'], number> = {
  avx512: 6e10,
  avx2: 4e10,
  neon: 2.5e10,
};
const BLOCKED_SHARE = 0.55;

/** Rates that were measured or set stay as they are. */
export function withNativeRates(profile: Profile, instructions: InstructionSet['name']): Profile {
  const rates = defaultProfile.engines.wasm as EngineRates;
  if (profile.engines.wasm !== rates) return profile;
  const tiled = PRODUCT_RATES[instructions];
  const flopsPerSecond = { ...rates.flopsPerSecond, tiled, blocked: BLOCKED_SHARE * tiled };
  return { ...profile, engines: { ...profile.engines, wasm: { ...rates, flopsPerSecond } } };
}
