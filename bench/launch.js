// Installs the peers, then runs the benchmark on Node 24, or with --this-node on the current one.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { ensureInstalled } from '../scripts/install.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
ensureInstalled(here('.'));

const given = process.argv.slice(2);
const node24 = here('node_modules/node24/bin/node');
const node = existsSync(node24) && !given.includes('--this-node') ? node24 : process.execPath;
const args = ['--expose-gc', here('main.js'), ...given.filter((arg) => arg !== '--this-node')];
// The time-out stops OpenBLAS's idle threads from spinning through the next contender's turn.
const env = { ...process.env, OPENBLAS_THREAD_TIMEOUT: '22' };
// NumPy's OpenBLAS and the system's each pick their own best kernels.
delete env.OPENBLAS_CORETYPE;
delete env.OPENBLAS_L2_SIZE;
process.exitCode = spawnSync(node, args, { env, stdio: 'inherit' }).status ?? 1;
