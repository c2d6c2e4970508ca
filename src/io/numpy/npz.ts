// A zip archive of .npy files.
import { unzipSync, zipSync, type UnzipFileFilter } from 'fflate';
import { LimitError, MatplanError, ParseError } from '../../errors.js';
import type { Storage } from '../../storage/storage.js';
import { formatBytes } from '../../units.js';
import { crc32, viewOf } from '../bytes/bytes.js';
import { quoted } from '../bytes/encoding.js';
import { requireBytes } from '../limits.js';
import { asCompressed } from '../stored.js';
import { readNpyArray } from './array.js';
import { denseFromNpy, npyOf } from './npy.js';
import { archiveOfSparse, isSparseArchive, sparseFromArchive, type Archive } from './scipy.js';

const DIRECTORY_ENTRY = 0x02014b50;
const CRC_OFFSET = 16;
const SUFFIX = '.npy';

function unzip(bytes: Uint8Array, filter: UnzipFileFilter): Record<string, Uint8Array> {
  try {
    return unzipSync(bytes, { filter });
  } catch (error) {
    if (error instanceof MatplanError) throw error;
    throw new ParseError(
      `This is not a .npz file, or it is damaged (${(error as Error).message}).`,
    );
  }
}

/** The checksums in the directory at the archive's end, in the order of its entries. */
function listedChecksums(bytes: Uint8Array, count: number): number[] {
  const view = viewOf(bytes);
  const checksums: number[] = [];
  for (let at = bytes.length - CRC_OFFSET - 4; at >= 0 && checksums.length < count; at--) {
    if (view.getUint32(at, true) === DIRECTORY_ENTRY)
      checksums.push(view.getUint32(at + CRC_OFFSET, true));
  }
  return checksums.reverse();
}

function openArchive(bytes: Uint8Array, maxBytes = Infinity): Archive {
  const files: { name: string; originalSize: number }[] = [];
  unzip(bytes, (file) => files.push(file) < 0);
  const checksums = listedChecksums(bytes, files.length);
  let expanded = 0;
  return {
    names: files
      .filter(({ name }) => name.endsWith(SUFFIX))
      .map(({ name }) => name.slice(0, -SUFFIX.length)),
    read(wanted) {
      const index = files.findIndex(({ name }) => name === wanted + SUFFIX);
      if (index < 0)
        throw new ParseError(
          `The archive has no array ${quoted(wanted)}; it has ${this.names.map(quoted).join(', ') || 'none'}.`,
        );
      expanded += files[index].originalSize;
      requireBytes('The archive', expanded);
      if (expanded > maxBytes)
        throw new LimitError(`The archive expands past maxBytes, ${formatBytes(maxBytes)}.`);
      let position = 0;
      const content = unzip(bytes, () => position++ === index)[wanted + SUFFIX];
      if (crc32(content) !== checksums[index])
        throw new ParseError(`The array ${quoted(wanted)} is damaged: its checksum is wrong.`);
      return readNpyArray(content);
    },
  };
}

export function readNpz(
  bytes: Uint8Array,
  name: string | undefined,
  maxBytes: number | undefined,
): Storage {
  const archive = openArchive(bytes, maxBytes);
  if (name === undefined && isSparseArchive(archive)) return sparseFromArchive(archive);
  if (name === undefined && archive.names.length > 1) {
    throw new ParseError(
      `The archive holds ${archive.names.map(quoted).join(', ')}. Pass { name } to choose one.`,
    );
  }
  return denseFromNpy(archive.read(name ?? archive.names[0] ?? 'arr_0'));
}

function zip(arrays: Readonly<Record<string, Uint8Array>>): Uint8Array {
  const files = Object.entries(arrays).map(([name, content]) => [name + SUFFIX, content] as const);
  // A fixed date makes equal matrices give equal files.
  return zipSync(Object.fromEntries(files), { level: 1, mtime: new Date(1980, 0, 2) });
}

export function npzOfOne(storage: Storage): Uint8Array {
  return zip(
    storage.format === 'dense' ? { arr_0: npyOf(storage) } : archiveOfSparse(asCompressed(storage)),
  );
}

export function npzOfMany(storages: readonly (readonly [string, Storage])[]): Uint8Array {
  return zip(Object.fromEntries(storages.map(([name, storage]) => [name, npyOf(storage)])));
}
