import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** Keeps dist/ current for a run that `npm test` did not start. */
export function setup(project) {
  if (!project.isRootProject()) return;
  execFileSync(process.execPath, [
    fileURLToPath(new URL('../../scripts/bundle.js', import.meta.url)),
  ]);
}
