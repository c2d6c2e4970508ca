// Scratch projects that install the package as users do. Each is made when a check first asks.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'matplan-install-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

export const ownTool = (command) => join(root, 'node_modules/.bin', command);

/** Returns what the command prints, and throws if it fails. */
export function run(folder, [command, ...args], variables = {}) {
  return execFileSync(command, args, {
    cwd: folder,
    env: { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', ...variables },
    encoding: 'utf8',
    timeout: 300_000,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
}

export function write(folder, files) {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
}

export function project(name, installArguments, variables) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  write(folder, { 'package.json': '{ "private": true }' });
  const quiet = ['--no-audit', '--no-fund', '--loglevel=error', '--prefer-offline'];
  run(folder, ['npm', 'install', ...quiet, ...installArguments], variables);
  return folder;
}

export function once(make) {
  let made;
  return () => (made ??= make());
}

export const tarball = once(() => {
  run(root, ['npm', 'pack', '--loglevel=error', '--pack-destination', scratch]);
  const { name, version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  return join(scratch, `${name}-${version}.tgz`);
});

/** What is committed, not the working tree. */
export const repository = `git+${pathToFileURL(root)}`;

/** A project with the tarball and some tools. */
export const withTools = (name, ...tools) =>
  project(name, ['--ignore-scripts', tarball(), ...tools]);
