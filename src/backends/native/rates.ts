// What the addon's loops do to the speeds of the wasm engine, whose frames call them.
import { defaultProfile, type EngineRates, type Profile } from '../../runtime/profile.js';
import type { InstructionSet } from './addon.js';

/** How many times faster than in wasm a large product is, on a modest processor of each kind. */
const SPEED_UPS: Record<InstructionSet['name'], number> = { avx512: 3.2, avx2: 2.4, neon: 1.3 };
/** A shorter step is mostly packing, edges and panels, which wide vectors do not help. */
const RAMP_SECONDS = { tiled: 2e-5, blocked: 1.5e-3 };

/** Rates that were measured or set stay as they are. */
export function withNativeRates(profile: Profile, instructions: InstructionSet['name']): Profile {
  const rates = defaultProfile.engines.wasm as EngineRates;
  if (profile.engines.wasm !== rates) return profile;
  const peak = { speedUp: SPEED_UPS[instructions], rampSeconds: RAMP_SECONDS };
  return { ...profile, engines: { ...profile.engines, wasm: { ...rates, peak } } };
}
