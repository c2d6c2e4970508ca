// Compiles the AssemblyScript kernels twice: with the calls into the addon, and without. Both are
// shipped as files, and the latter is embedded in a module too.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { withRoomToUnfuse } from '../unfuse.js';

const wasmFolder = fileURLToPath(new URL('../../src/backends/wasm/', import.meta.url));
const sourceFolder = join(wasmFolder, 'assembly');
const target = join(wasmFolder, 'binary.generated.ts');

const sources = readdirSync(sourceFolder, { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .sort()
  .concat('../../../linalg/solve/trsm-flags.ts');
const entries = sources.filter((name) => name.endsWith('exports.ts'));
const read = (name) => readFileSync(join(sourceFolder, name), 'utf8');

async function compile(hasAddon) {
  const { default: asc } = await import('assemblyscript/asc');
  const flags = [
    ['--baseDir', sourceFolder, '--outFile', 'kernels.wasm', '--runtime', 'stub'],
    // Binaryen optimises it below, and needs the names to sort the functions.
    ['--optimizeLevel', '0', '--debug', '--noAssert', '--use', 'abort='],
    ['--use', `BUILT_FOR_ADDON=${Number(hasAddon)}`],
    ['--enable', 'simd,threads,relaxed-simd'],
    ['--importMemory', '--sharedMemory', '--initialMemory', '2', '--maximumMemory', '65536'],
    // The first kilobyte is the control block; data there would be reset by each new instance.
    ['--memoryBase', '1024'],
  ];
  const own = entries.filter((name) => hasAddon || name !== 'addon-exports.ts');
  let binary;
  const { error, stderr } = await asc.main([...own, ...flags.flat()], {
    writeFile: (_name, contents) => (binary = Buffer.from(contents)),
  });
  if (error) {
    console.error(stderr.toString());
    process.exit(1);
  }
  return withRoomToUnfuse(await optimised(binary));
}

/**
 * With Binaryen's own passes. AssemblyScript's fold loops that were specialised on purpose back into
 * one that branches, and inline so much that the binary grows by a tenth.
 */
async function optimised(binary) {
  const { default: binaryen } = await import('assemblyscript/binaryen');
  const module = binaryen.readBinary(binary);
  const features = [
    'SIMD128',
    'RelaxedSIMD',
    'Atomics',
    'BulkMemory',
    'BulkMemoryOpt',
    'SignExt',
    'NontrappingFPToInt',
    'MutableGlobals',
  ];
  module.setFeatures(features.reduce((all, name) => all | binaryen.Features[name], 0));
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setAlwaysInlineMaxSize(12);
  binaryen.setFlexibleInlineMaxSize(20);
  binaryen.setOneCallerInlineMaxSize(80);
  binaryen.setDebugInfo(Boolean(process.env.MATPLAN_READABLE));
  module.optimize();
  module.optimize();
  // The instances of a generic function then lie side by side, which compresses better.
  module.runPasses(['reorder-functions-by-name']);
  return Buffer.from(module.emitBinary());
}

/**
 * Each byte that follows one that could be local.get, local.set or local.tee goes to the end, in
 * reverse. Like code then makes longer matches. wasm/runtime/module.ts puts them back.
 */
function withLocalsApart(binary) {
  const [code, locals] = [[], []];
  let isLocal = false;
  for (const byte of binary) {
    (isLocal ? locals : code).push(byte);
    isLocal = !isLocal && byte >= 0x20 && byte <= 0x22;
  }
  return Uint8Array.from([...code, ...locals.reverse()]);
}

/** The exported functions as TypeScript sees them, so that calls into wasm are type-checked. */
function signatures() {
  const declarations = entries.flatMap((name) => [
    ...read(name).matchAll(/export function (\w+)\(([^)]*)\): (\w+)/g),
  ]);
  return declarations.map(([, name, parameters, result]) => {
    const typed = parameters.replace(/: \w+/g, ': number').replace(/\s+/g, ' ');
    return `  ${name}(${typed}): ${result === 'void' ? 'undefined' : 'number'};`;
  });
}

const hash = createHash('sha256').update(readFileSync(fileURLToPath(import.meta.url)));
hash.update(process.env.MATPLAN_READABLE ?? '');
for (const name of sources) hash.update(name).update(read(name));
const digest = hash.digest('hex');
const header = `// Generated from assembly/ (${digest}).`;
// The name ties the file to the code that was generated with it.
const binaryFile = `kernels-${digest.slice(0, 8)}.wasm`;
const shippedFolder = fileURLToPath(new URL('../../dist/native/', import.meta.url));
const isCurrent = existsSync(target) && readFileSync(target, 'utf8').startsWith(header);

if (!isCurrent || !existsSync(join(shippedFolder, binaryFile))) {
  const binary = await compile(false);
  mkdirSync(shippedFolder, { recursive: true });
  for (const name of readdirSync(shippedFolder)) {
    if (name.endsWith('.wasm')) rmSync(join(shippedFolder, name));
  }
  writeFileSync(join(shippedFolder, `addon-${binaryFile}`), await compile(true));
  writeFileSync(join(shippedFolder, binaryFile), binary);
  const { compress } = await import('lzma1');
  const packed = Buffer.from(compress(withLocalsApart(binary), 9));
  const lines = [
    header,
    `export const binaryFile: string = '${binaryFile}';`,
    `export const packedBinary: string = '${packed.toString('base64')}';`,
    'export interface WasmExports {',
    ...signatures(),
    '}\n',
  ];
  writeFileSync(target, lines.join('\n'));
}
