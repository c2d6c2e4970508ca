// Builds the addon for every platform that the tarball serves. Those that fail run on wasm.
import { buildAddon, TARGETS } from './addon.js';

for (const platform of Object.keys(TARGETS)) {
  const failure = await buildAddon(platform);
  if (failure) console.warn(`No addon for ${platform}; that needs clang, lld and llvm: ${failure}`);
}
