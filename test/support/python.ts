import { spawnSync } from 'node:child_process';
import { describeIf } from './needs.js';

const python = ['python3', '/usr/bin/python3'].find(
  (command) => spawnSync(command, ['-c', 'import scipy']).status === 0,
);

export function describeWithScipy(name, suite) {
  describeIf(python !== undefined, 'python3 with SciPy', name, suite);
}

export function runPython(source, folder) {
  const { status, stdout, stderr } = spawnSync(python, ['-c', source], {
    cwd: folder,
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(stderr);
  return stdout;
}
