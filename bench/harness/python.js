// NumPy and SciPy as contenders, in a process of their own that times them.
import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

let python;
let nextScope = 0;

function start() {
  const script = fileURLToPath(new URL('peer.py', import.meta.url));
  const child = spawn('python3', [script], { stdio: ['pipe', 'pipe', 'inherit'] });
  child.on('error', () => child.stdout.push(null));
  child.stdin.on('error', () => undefined);
  const replies = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return { child, replies, folder: mkdtempSync(join(tmpdir(), 'matplan-bench-')) };
}

async function ask(request) {
  python.child.stdin.write(`${JSON.stringify(request)}\n`);
  const { value, done } = await python.replies.next();
  if (done) throw new Error('python3 with NumPy and SciPy is not available');
  const { result, error } = JSON.parse(value);
  if (error) throw new Error(error);
  return result;
}

export function stopPython() {
  if (!python) return;
  python.child.kill();
  rmSync(python.folder, { recursive: true });
}

/** `operands` become Python variables. `check`, if given, is what is compared in place of `formula`. */
export function numpy(operands, formula, { name = 'NumPy', setUp = '', check = formula } = {}) {
  const scope = nextScope++;
  const file = () => join(python.folder, 'array');
  return {
    name,
    kind: 'native',
    async setUp() {
      python ??= start();
      for (const [variable, { rows, cols, dtype, values }] of Object.entries(operands)) {
        writeFileSync(file(), values);
        await ask({ scope, load: file(), name: variable, dtype, shape: [rows, cols] });
      }
      await ask({ scope, exec: setUp });
    },
    async values() {
      await ask({ scope, eval: check, save: file() });
      return new Float64Array(new Uint8Array(readFileSync(file())).buffer);
    },
    time: (count) => ask({ scope, eval: formula, count }),
    tearDown: () => ask({ scope, drop: true }),
  };
}
