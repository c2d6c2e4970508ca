// Makes a square matrix symmetric in place.
import { create, destroy } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp } from '../runtime/simd';

const TILE = 16;

@unmanaged
class Mirror {
  values: usize;
  order: i32;
  adds: bool;
}

function mirrorTile<T>(job: Mirror, top: i32, left: i32): void {
  const order = job.order;
  for (let col = left; col < min(order, left + TILE); col++) {
    for (let row = max(top, col); row < min(order, top + TILE); row++) {
      const lower = at<T>(job.values, row * order + col);
      const upper = at<T>(job.values, col * order + row);
      if (job.adds) store<T>(lower, load<T>(lower) + load<T>(upper));
      store<T>(upper, load<T>(lower));
    }
  }
}

function mirrorStrip<T>(job: Mirror, strip: i32): void {
  for (let top = strip * TILE; top < job.order; top += TILE) mirrorTile<T>(job, top, strip * TILE);
}

/** Copies the lower half to the upper one, or with `adds` replaces C by C + Cᵀ. */
export function mirror<T>(values: usize, order: i32, adds: bool): void {
  const job = create<Mirror>();
  job.values = values;
  job.order = order;
  job.adds = adds;
  const work = <f64>order * order * 2;
  parallelFor<Mirror>(divideUp(order, TILE), work, job, (job: Mirror, strip: i32): void =>
    mirrorStrip<T>(job, strip),
  );
  destroy(job);
}
