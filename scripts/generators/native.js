import { buildAddon } from '../addon.js';

const failure = await buildAddon();
if (failure) console.warn(`The addon was not built, so matplan will run on wasm: ${failure}`);
