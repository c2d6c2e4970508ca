// MATPLAN_TEST_INSTRUCTIONS=wasm or avx2 runs a suite on other loops than this machine's best.
const wanted = process.env.MATPLAN_TEST_INSTRUCTIONS;

if (wanted === 'wasm') {
  const { configure } = await import('../../src/settings.js');
  configure({ native: false });
} else if (wanted) {
  const { useInstructions } = await import('../../src/backends/native/addon.js');
  if (!useInstructions(wanted)) throw new Error(`The addon has no ${wanted} loops here.`);
}
