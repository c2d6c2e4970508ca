import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a module against the built package, in a process that must end by itself. */
export function runScript(source, nodeFlags = []) {
  const flags = [...nodeFlags, '--input-type=module', '--eval', source];
  return execFileSync(process.execPath, flags, {
    cwd: projectRoot,
    encoding: 'utf8',
    timeout: 110_000,
  }).trim();
}
