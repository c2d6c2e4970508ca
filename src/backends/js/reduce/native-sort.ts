import { fresh } from '../../../storage/host-hooks.js';
import type { Dense } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { hostLoopFor } from '../../native/host-loops.js';
import { SORT } from '../../wasm/assembly/runtime/native-codes.js';
import type { Runs } from '../../../linalg/reduce/runs.js';

const ENTRIES_PER_CALL = 2 ** 16;

/** Writes each run of A in order, or its places in that order, to a run of the result. False without the addon. */
export function* sortNatively(
  result: Dense,
  target: Pick<Runs, 'gap' | 'stride'>,
  a: Dense,
  { count, gap, stride, length }: Omit<Runs, 'offset' | 'lastLength'>,
  givesPlaces: boolean,
): Task<boolean> {
  const run = a.type.kind === 'float' && length < 2 ** 30 && hostLoopFor(count * length);
  if (!run) return false;
  const scratch = fresh(new Float64Array(3 * length + 8));
  const batch = Math.ceil(ENTRIES_PER_CALL / length);
  for (let first = 0; first < count; first += batch) {
    run(
      SORT,
      a.type.bytes,
      result.values,
      first * target.gap,
      a.values,
      a.offset + first * gap,
      scratch,
      0,
      target.gap,
      target.stride,
      gap,
      stride,
      Math.min(batch, count - first),
      length,
      Number(givesPlaces),
    );
    yield;
  }
  return true;
}
