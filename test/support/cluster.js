// A Redis server of one's own on the loopback address, and real workers for it.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';

export const command = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

export const hasRedis = () => spawnSync('redis-server', ['--version']).status === 0;

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Resolves once the process has printed `ready`. */
async function started(program, args, ready) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const exit = once(child, 'exit');
  let output = '';
  await new Promise((resolve, reject) => {
    child.stdout.on('data', (text) => ready.test((output += text)) && resolve());
    exit.then(() => reject(new Error(`${program} ended: ${output}`)), reject);
  });
  return {
    signal: (name) => child.kill(name),
    stop(name = 'SIGKILL') {
      child.kill(name);
      return exit;
    },
  };
}

export async function startRedis() {
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--dir', tmpdir()];
  const server = await started('redis-server', args, /Ready to accept/);
  return { ...server, port, url: `redis://127.0.0.1:${port}` };
}

export function startWorker(url, root, ...flags) {
  const args = [command, 'worker', '--redis', url, '--root', root, ...flags];
  return started(process.execPath, args, /Worker ready/);
}
