// Tests the addon's C at every edge size under AddressSanitizer and UBSan, in each variant that this
// processor can run, and checks that it is formatted and that gcc accepts it. It needs both
// compilers, and clang's sanitizer runtimes.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { C_FLAGS, loopVariants, sourceFolder, THIS_PLATFORM, writeCodes } from './addon.js';

const testFolder = fileURLToPath(new URL('../test/backends/native/', import.meta.url));
const test = join(testFolder, 'edges.c');
const scratch = mkdtempSync(join(tmpdir(), 'matplan-native-'));
const object = join(scratch, 'loops.o');
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
const run = (command, ...args) => execFileSync(command, args, { stdio: 'inherit' });

const sources = [sourceFolder, testFolder].flatMap((folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => /\.[ch]$/.test(name))
    .map((name) => join(folder, name)),
);
run('clang-format', '--dry-run', '--Werror', ...sources);

const { instructionSets } = createRequire(import.meta.url)(`#matplan-addon/${THIS_PLATFORM}.node`);
// Without optimisation nothing is unrolled, which keeps the instrumented build quick.
const sanitizers = [
  '-O0',
  '-g',
  '-Wno-pass-failed',
  '-fsanitize=address,undefined',
  '-fno-sanitize-recover=all',
];
writeCodes();
for (const { name, args } of loopVariants(process.arch)) {
  // A machine without clang builds with gcc, and would fall back to wasm if that failed.
  run('gcc', ...C_FLAGS, ...args, '-O0', '-c', join(sourceFolder, 'loops.c'), '-o', object);
  if (!instructionSets.some((set) => name.startsWith(`${set.name}_`))) {
    console.log(`${name}: skipped, as this processor lacks the instructions`);
    continue;
  }
  const program = join(scratch, name);
  run('clang', ...C_FLAGS, ...sanitizers, ...args, test, '-lm', '-o', program);
  process.stdout.write(`${name}: `);
  run(program);
}
