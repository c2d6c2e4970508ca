// Compiles the addon into dist/native/: for this machine with the C compiler that it has, or for
// every shipped platform with clang and lld. Without a compiler, matplan runs on wasm.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const root = fileURLToPath(new URL('..', import.meta.url));
export const sourceFolder = join(root, 'src/backends/native');
const cacheFolder = join(root, '.cache/native');
const headers = dirname(createRequire(import.meta.url).resolve('node-api-headers/package.json'));
const run = promisify(execFile);

export const THIS_PLATFORM = `${process.platform}-${process.arch}`;

/** clang's target for each platform that is shipped. */
export const TARGETS = {
  'linux-x64': 'x86_64-linux-gnu',
  'linux-arm64': 'aarch64-linux-gnu',
  'win32-x64': 'x86_64-pc-windows-msvc',
  'darwin-arm64': 'arm64-apple-macos11',
  'darwin-x64': 'x86_64-apple-macos11',
};

export const INSTRUCTION_SETS = {
  x64: {
    avx512: ['-mavx512f', '-mavx512dq', '-mavx512vl', '-mfma'],
    avx2: ['-mavx2', '-mfma'],
  },
  arm64: { neon: [] },
};

export const C_FLAGS = [
  ['-std=gnu11', '-O2', '-Wall', '-Wextra', '-Werror', '-ffp-contract=off', '-fno-strict-aliasing'],
  ['-I', cacheFolder, '-I', join(headers, 'include')],
].flat();
const FREESTANDING = ['-ffreestanding', '-fno-stack-protector', '-fvisibility=hidden'];
const STRIPPING = process.env.MATPLAN_READABLE ? [] : ['-s'];

/** The files of plain constants that C shares, and the prefix that their names get there. */
const SHARED_CODES = {
  'runtime/native-codes.ts': '',
  'runtime/control.ts': '',
  'elementwise/codes.ts': 'FUNCTION_',
  'reduce/codes.ts': 'FOLD_',
};

/** Writes the shared constants as a header, and returns its text. */
export function writeCodes() {
  const lines = Object.entries(SHARED_CODES).flatMap(([file, prefix]) => {
    const text = readFileSync(join(root, 'src/backends/wasm/assembly', file), 'utf8');
    const constants = [...text.matchAll(/^export const (\w+) = (-?\d+);/gm)];
    return constants.map(([, name, value]) => `  ${prefix}${name} = ${value},`);
  });
  const header = ['#pragma once', 'enum {', ...lines, '};\n'].join('\n');
  mkdirSync(cacheFolder, { recursive: true });
  writeFileSync(join(cacheFolder, 'codes.generated.h'), header);
  return header;
}

/** The arguments that compile loops.c once for each instruction set and element type. */
export function loopVariants(arch) {
  return Object.entries(INSTRUCTION_SETS[arch]).flatMap(([set, flags]) =>
    [8, 4].map((bytes) => ({
      name: `${set}_${bytes}`,
      args: [...flags, `-DELEMENT_BYTES=${bytes}`, `-DLOOPS=${set}_${bytes}`],
    })),
  );
}

function sourceHash() {
  const hash = createHash('sha256').update(writeCodes()).update(STRIPPING.join());
  hash.update(readFileSync(fileURLToPath(import.meta.url)));
  const names = readdirSync(sourceFolder, { recursive: true }).filter((name) =>
    /\.[ch]$/.test(name),
  );
  for (const name of names.sort()) hash.update(readFileSync(join(sourceFolder, name)));
  return hash.digest('hex').slice(0, 16);
}

async function linkFlags(system, folder) {
  if (system === 'linux') return ['-shared', '-nostdlib', ...STRIPPING, '-Wl,-z,noexecstack'];
  if (system === 'darwin') return ['-shared', '-nostdlib', '-Wl,-undefined,dynamic_lookup'];
  // Windows binds imports at link time, so node.exe's exports need an import library.
  const library = join(folder, 'node.lib');
  const definitions = join(headers, 'def/js_native_api.def');
  await run('llvm-dlltool', ['-m', 'i386:x86-64', '-d', definitions, '-l', library]);
  return ['-shared', '-nostdlib', '-Wl,/noentry', library];
}

async function compile(platform, [compiler, ...targetFlags], linker, output) {
  const [system, arch] = platform.split('-');
  const folder = `${output}.objects`;
  mkdirSync(folder, { recursive: true });
  const flags = [...targetFlags, ...C_FLAGS, ...FREESTANDING];
  flags.push(...(system === 'win32' ? ['-mno-stack-arg-probe', '-DNAPI_EXTERN='] : ['-fPIC']));
  const units = [
    { name: 'addon', args: [], file: 'addon.c' },
    ...loopVariants(arch).map((variant) => ({ ...variant, file: 'loops.c' })),
  ];
  try {
    const objects = units.map(({ name }) => join(folder, `${name}.o`));
    const compilations = units.map(({ args, file }, i) =>
      run(compiler, [...flags, ...args, '-c', join(sourceFolder, file), '-o', objects[i]]),
    );
    await Promise.allSettled(compilations);
    await Promise.all(compilations);
    const linked = join(folder, 'addon.node');
    const linking = [...targetFlags, ...linker, ...(await linkFlags(system, folder))];
    await run(compiler, [...objects, ...linking, '-o', linked]);
    renameSync(linked, output);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Each way to build for a platform, as a compiler's command and its choice of linker. */
function toolchains(platform) {
  const cross = [['clang', `--target=${TARGETS[platform]}`], ['-fuse-ld=lld']];
  if (platform !== THIS_PLATFORM) return [cross];
  const own = (compiler) => [[compiler], []];
  return process.env.CC ? [own(process.env.CC)] : [cross, own('clang'), own('cc')];
}

/** Returns why it could not be built, or undefined. */
export async function buildAddon(platform = THIS_PLATFORM) {
  if (!TARGETS[platform]) return 'it has no loops for this platform';
  const cached = join(cacheFolder, `${platform}-${sourceHash()}.node`);
  const shipped = join(root, 'dist/native', `${platform}.node`);
  let failure = 'no C compiler was found';
  for (const [compiler, linker] of toolchains(platform)) {
    if (existsSync(cached)) break;
    await compile(platform, compiler, linker, cached).catch(({ code, stderr }) => {
      if (code !== 'ENOENT') failure = stderr;
    });
  }
  // Removed first: a stale addon must not load, and a running process may have this one mapped.
  rmSync(shipped, { force: true });
  if (!existsSync(cached)) return failure;
  mkdirSync(dirname(shipped), { recursive: true });
  copyFileSync(cached, shipped);
  return undefined;
}
