// Writes a file with the effects of fs.writeFile, and in one step wherever that has the same effects.
import { constants, createReadStream, createWriteStream, type Stats } from 'node:fs';
import { open, readlink, realpath, rename, rm, stat, type FileHandle } from 'node:fs/promises';
import { dirname, isAbsolute, join, resolve, sep } from 'node:path';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';

/** Linux gives up on a chain of links here. */
const MOST_LINKS = 40;

/** Gives undefined for a failure with one of these codes. */
async function unless<T>(codes: readonly string[], work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (codes.includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}

/** Where the links lead, even if nothing is there yet. */
async function finalTarget(path: string): Promise<string> {
  let target = path;
  for (let links = 0; links < MOST_LINKS; links++) {
    const next = await unless(['EINVAL', 'ENOENT', 'UNKNOWN'], readlink(target));
    if (next === undefined) break;
    target = isAbsolute(next) ? next : (await realpath(dirname(target))) + sep + next;
  }
  return target;
}

/** Gives the draft the old file's owner and permissions. False if it cannot stand in for that file. */
async function imitate(draft: FileHandle, { uid, gid, mode, nlink }: Stats): Promise<boolean> {
  if (nlink > 1) return false;
  const own = await draft.stat();
  try {
    if (own.uid !== uid || own.gid !== gid) await draft.chown(uid, gid);
    await draft.chmod(mode);
    return true;
  } catch {
    return false;
  }
}

/** `write` sends the content to a stream, and ends it. */
export async function replaceFile(
  path: string,
  write: (sink: Writable) => Promise<void>,
): Promise<void> {
  const old = await unless(['ENOENT'], stat(path));
  // Devices and pipes are written to, and so is whatever /dev/stdout stands for.
  const isSpecial =
    old?.isFile() === false || /^\/(?:dev\/(?:std|fd\/)|proc\/)/.test(resolve(path));
  if (isSpecial) return write(createWriteStream(path));
  // Renaming needs no right to the file itself, so ask for that right first.
  if (old) await (await open(path, constants.O_WRONLY)).close();

  const target = await finalTarget(path);
  const folder = await realpath(dirname(target)).catch(() => dirname(target));
  const draftPath = join(folder, `.matplan-${crypto.randomUUID().slice(0, 8)}.tmp`);
  const refusals = ['EACCES', 'EPERM', 'EROFS', 'ENOENT'];
  const draft = await unless(refusals, open(draftPath, 'wx', old ? 0o600 : 0o666));
  if (!draft) return write(createWriteStream(path));
  try {
    const canStandIn = !old || (await imitate(draft, old));
    await write(draft.createWriteStream({ flush: true }));
    // A file that is mounted by itself, as in a container, cannot be renamed over.
    const move = (): Promise<boolean> => rename(draftPath, target).then(() => true);
    if (canStandIn && (await unless(['EBUSY', 'EXDEV', 'EPERM'], move()))) return;
    await pipeline(createReadStream(draftPath), createWriteStream(path));
  } finally {
    await draft.close();
    await rm(draftPath, { force: true });
  }
}
