// Finds where runs first have their extremes. A NaN always matches: if there is one, it is the extreme.
import { at, lanes, read, write } from '../runtime/simd';
import { Runs } from './runs';

/** Reading all of so short a run takes less time than the mispredicted branch that would end it. */
const LONGEST_SCANNED = 16;

function matches<T>(x: T, target: T, isAbsolute: bool): bool {
  return <bool>((<i32>((isAbsolute ? abs<T>(x) : x) == target)) | (<i32>(x != x)));
}

function anyMatches<T>(x: v128, targets: v128, isAbsolute: bool): bool {
  const keys = isAbsolute ? v128.abs<T>(x) : x;
  return v128.any_true(v128.or(v128.eq<T>(keys, targets), v128.ne<T>(x, x)));
}

/** -1 if the run does not have the target. */
function find<T>(x: usize, stride: i32, count: i32, target: T, isAbsolute: bool): i32 {
  const targets = v128.splat<T>(target);
  let i = 0;
  if (stride == 1) {
    for (; i + lanes<T>() <= count; i += lanes<T>()) {
      if (inline.always(anyMatches<T>(v128.load(at<T>(x, i)), targets, isAbsolute))) break;
    }
  }
  for (; i < count; i++) if (matches<T>(read<T>(x, i * stride), target, isAbsolute)) return i;
  return -1;
}

/** Notes `place` for each of the neighbouring runs that has its target there. */
function mark<T>(
  result: usize,
  place: i32,
  x: usize,
  targets: usize,
  count: i32,
  isAbsolute: bool,
): void {
  for (let first = 0; first < count; first += lanes<T>()) {
    if (first + lanes<T>() <= count) {
      const wanted = v128.load(at<T>(targets, first));
      if (!inline.always(anyMatches<T>(v128.load(at<T>(x, first)), wanted, isAbsolute))) continue;
    }
    for (let i = first; i < min(count, first + lanes<T>()); i++) {
      if (matches<T>(read<T>(x, i), read<T>(targets, i), isAbsolute)) write<f64>(result, i, place);
    }
  }
}

/** With `isOverall`, the runs are in row-major order and share one target and one result. */
export function locate<T>(
  result: usize,
  runs: Runs,
  targets: usize,
  isAbsolute: bool,
  isOverall: bool,
): void {
  if (!isOverall && runs.gap == 1 && runs.stride > 1) {
    // Backwards, so that the first place is the one that stays.
    for (let place = runs.length - 1; place >= 0; place--) {
      mark<T>(result, place, runs.address(place * runs.stride), targets, runs.count, isAbsolute);
    }
    return;
  }
  for (let run = 0; run < runs.count; run++) {
    const index = isOverall ? 0 : run;
    const count = run == runs.count - 1 ? runs.lastLength : runs.length;
    const x = runs.address(run * runs.gap);
    const target = read<T>(targets, index);
    let place = -1;
    if (count > LONGEST_SCANNED) {
      place = find<T>(x, runs.stride, count, target, isAbsolute);
    } else {
      for (let i = count - 1; i >= 0; i--) {
        const value = read<T>(x, i * runs.stride);
        place = select(i, place, inline.always(matches<T>(value, target, isAbsolute)));
      }
    }
    write<f64>(result, index, <f64>(run - index) * runs.length + place);
    if (isOverall && place >= 0) return;
  }
}
