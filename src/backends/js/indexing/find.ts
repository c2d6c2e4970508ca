import { float64 } from '../../../storage/builtin-types.js';
import { holdsNumbers, type Values } from '../../../storage/element-type.js';
import { forEachStored } from '../../../storage/entries.js';
import { slabDense } from '../../../storage/slabs.js';
import { denseOf, type Dense, type Storage } from '../../../storage/storage.js';
import { runWhole } from '../../native/host-loops.js';
import { MAY_HAVE_ADDON } from '../../native/presence.js';
import { WHOLE_PLACES } from '../../wasm/assembly/runtime/native-codes.js';

const column = (rows: number): Dense => slabDense({ type: float64, rows, cols: 1 });

let counter: Dense | undefined;

/** Undefined without the addon. */
function placesInMask(mask: Dense, size: number): Dense | undefined {
  counter ??= denseOf({ type: float64, rows: 0, cols: 0 }, new Float64Array(1));
  if (!runWhole(size, WHOLE_PLACES, counter, mask, mask, size)) return undefined;
  const places = column((counter.values[0] as number) | 0);
  if (places.rows > 0) runWhole(size, WHOLE_PLACES, places, mask, mask, size);
  return places;
}

/** Without branches, which a mask would mispredict. */
function placesInRun(values: Values, size: number): Dense {
  let count = 0;
  for (let i = 0; i < size; i++) count += +(values[i] !== 0);
  const places = column(count);
  const list = places.values as Float64Array;
  for (let i = 0, at = 0; at < count; at += +(values[i++] !== 0)) list[at] = i;
  return places;
}

/** A column of row-major indices, for a plain matrix that is dense or held by rows. */
export function placesOfNonZeros(a: Storage): Dense {
  const { type, rows, cols, values } = a;
  const size = rows * cols;
  if (a.format === 'dense' && holdsNumbers(type)) {
    const places = MAY_HAVE_ADDON && type.bytes === 1 && placesInMask(a, size);
    return places || placesInRun(values, size);
  }
  const found: number[] = [];
  forEachStored(a, (row, col, value) => type.isZero(value) || found.push(row * cols + col));
  const places = column(found.length);
  (places.values as Float64Array).set(found);
  return places;
}
