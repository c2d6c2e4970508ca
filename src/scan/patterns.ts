// The files that a pattern such as data/**/part-*.npy names.
import { existsSync, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join, relative, resolve, sep } from 'node:path';
import { OptionError } from '../errors.js';
import { naming } from './shards/file.js';

/** Links to folders are followed, so a circle of them has to end somewhere. */
const DEEPEST_FOLDER = 32;

/** The files in a folder, and in those down to `depth` levels below it. */
async function filesUnder(folder: string, depth: number): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((error: unknown) => {
    throw naming(folder, error);
  });
  const found: string[][] = [];
  for (const entry of entries) {
    const path = join(folder, entry.name);
    // A link that leads nowhere counts as a file, which is then reported as missing.
    const target = entry.isSymbolicLink() && existsSync(path) ? statSync(path) : entry;
    if (!target.isDirectory()) found.push([path]);
    else if (depth > 0) found.push(await filesUnder(path, depth - 1));
  }
  return found.flat();
}

/** Absolute paths, in the order of their names. A path that is no pattern stands for itself. */
export async function filesMatching(pattern: string): Promise<string[]> {
  if (existsSync(pattern)) return [resolve(pattern)];
  // Loaded only now, so that importing matplan/node does not pay for it.
  const { default: picomatch } = await import('picomatch');
  const portable = (path: string): string => path.replaceAll(sep, '/');
  const { base, glob, isGlob } = picomatch.scan(portable(pattern));
  if (!isGlob) return [resolve(pattern)];

  const folder = resolve(base);
  const depth = glob.includes('**') ? DEEPEST_FOLDER : glob.split('/').length - 1;
  const matches = picomatch(glob);
  const candidates = existsSync(folder) ? await filesUnder(folder, depth) : [];
  const paths = candidates.filter((path) => matches(portable(relative(folder, path))));
  if (paths.length === 0)
    throw new OptionError(`scanMatrix: no file matches ${glob} in ${folder}.`);
  // Digits count as numbers, so that part-2 comes before part-10.
  const order = new Intl.Collator('en', { numeric: true });
  return paths.sort((a, b) => order.compare(a, b) || (a < b ? -1 : 1));
}
