import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

function lockedPackages(file) {
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).packages : {};
}

/** Runs `npm ci` in a package's folder unless what is installed matches its lock file. */
export function ensureInstalled(folder) {
  const wanted = lockedPackages(join(folder, 'package-lock.json'));
  const installed = lockedPackages(join(folder, 'node_modules', '.package-lock.json'));
  const isCurrent = Object.entries(wanted).every(
    ([path, entry]) => path === '' || entry.optional || installed[path]?.version === entry.version,
  );
  if (!isCurrent) {
    execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', {
      cwd: folder,
      stdio: 'inherit',
    });
  }
}
