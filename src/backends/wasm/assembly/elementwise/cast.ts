// Casts between the floats, to and from complex numbers and masks, and from int32.
import { STREAM_TASK_ELEMENTS } from '../matmul/tuning';
import { create, destroy } from '../runtime/memory';
import { Address, passFirst, runLoop, usesNative } from '../runtime/native';
import { CONVERT, MARK_NON_ZEROS } from '../runtime/native-codes';
import { parallelFor } from '../runtime/parallel';
import { COMPLEX128, divideUp, FLOAT32, FLOAT64, read, write } from '../runtime/simd';
import { complex, modulus } from '../vector/complex';
import { INT32, UINT8 } from './codes';

@unmanaged
class Conversion {
  target: Address;
  to: i32;
  source: Address;
  from: i32;
  count: i32;
}

function convertPart(job: Conversion, task: i32): void {
  const source = <usize>job.source;
  const target = <usize>job.target;
  const from = job.from;
  const to = job.to;
  const end = min(job.count, (task + 1) * STREAM_TASK_ELEMENTS);
  let i = task * STREAM_TASK_ELEMENTS;
  // Masks are converted often, and their loops are short enough for the branches below to dominate.
  if (usesNative<f64>() && (from == FLOAT64 || from == FLOAT32) && to != COMPLEX128 && to != from) {
    const bytes: i64 = from == FLOAT64 ? 8 : 4;
    const targetBytes: i64 = to == UINT8 ? 1 : 12 - bytes;
    passFirst(job.target + targetBytes * i, job.source + bytes * i, end - i);
    runLoop(to == UINT8 ? MARK_NON_ZEROS : CONVERT, <usize>bytes, 0);
    return;
  }
  if (from == FLOAT64 && to == UINT8) {
    for (; i < end; i++) write<u8>(target, i, <u8>(read<f64>(source, i) != 0));
  } else if (from == UINT8 && to == FLOAT64) {
    for (; i < end; i++) write<f64>(target, i, read<u8>(source, i));
  }
  for (; i < end; i++) {
    let value: f64;
    if (from == FLOAT64) value = read<f64>(source, i);
    else if (from == FLOAT32) value = read<f32>(source, i);
    else if (from == UINT8) value = read<u8>(source, i);
    else if (from == INT32) value = read<i32>(source, i);
    else value = inline.always(modulus(read<f64>(source, 2 * i), read<f64>(source, 2 * i + 1)));
    if (to == COMPLEX128) write<v128>(target, i, complex(value, 0));
    else if (to == FLOAT32) write<f32>(target, i, <f32>value);
    else if (to == UINT8) write<u8>(target, i, <u8>(value != 0));
    else write<f64>(target, i, value);
  }
}

/** Between two precisions. A complex source gives its modulus. Real floats may lie on the host, if the target is one or a mask. */
export function convertRun(target: Address, to: i32, source: Address, from: i32, count: i32): void {
  const job = create<Conversion>();
  job.target = target;
  job.to = to;
  job.source = source;
  job.from = from;
  job.count = count;
  parallelFor<Conversion>(divideUp(count, STREAM_TASK_ELEMENTS), <f64>count, job, convertPart);
  destroy(job);
}
