// Finds where runs first have their extremes. A NaN always matches: if there is one, it is the extreme.
import { HAS_ADDON, onHeap, usesNative } from '../runtime/native';
import { at, lanes, read, write } from '../runtime/simd';
import { locateNatively } from './native';
import { Runs, SHORT_PANEL } from './runs';
import { loadApart } from './steps';

/** Reading all of so short a run takes less time than the mispredicted branch that would end it. */
const LONGEST_SCANNED = 60;

function matches<T>(x: T, target: T, isAbsolute: bool): bool {
  return (isAbsolute ? abs<T>(x) : x) == target || x != x;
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

/** Notes `place` for each of an even number of runs that has its target there, without a branch. */
function mark<T>(
  result: usize,
  place: i32,
  x: usize,
  gap: i32,
  targets: usize,
  count: i32,
  isAbsolute: bool,
): void {
  const mask = i64x2.splat(isAbsolute ? i64.MAX_VALUE : -1);
  const places = f64x2.splat(place);
  for (let run = 0; run < count; run += 2, x = at<T>(x, 2 * gap)) {
    const keys = inline.always(loadApart<T>(x, gap, mask));
    const wanted = inline.always(loadApart<T>(at<T>(targets, run), 1, mask));
    const isMatch = v128.or(f64x2.eq(keys, wanted), f64x2.ne(keys, keys));
    const noted = at<f64>(result, run);
    v128.store(noted, v128.bitselect(places, v128.load(noted), isMatch));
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
  if (HAS_ADDON && usesNative<T>()) {
    locateNatively<T>(result, runs, targets, isAbsolute, isOverall);
    return;
  }
  const liesSideBySide = runs.gap == 1 && runs.stride > 1;
  const paired =
    !isOverall && (liesSideBySide || runs.length <= LONGEST_SCANNED) ? runs.count & ~1 : 0;
  const panel = liesSideBySide ? paired : SHORT_PANEL;
  for (let run = 0; run < paired; run += panel) {
    const width = min(panel, paired - run);
    const first = onHeap(runs.address(run * runs.gap));
    // Backwards, so that the first place is the one that stays.
    for (let place = runs.length - 1; place >= 0; place--) {
      const x = at<T>(first, place * runs.stride);
      mark<T>(at<f64>(result, run), place, x, runs.gap, at<T>(targets, run), width, isAbsolute);
    }
  }
  for (let run = paired; run < runs.count; run++) {
    const index = isOverall ? 0 : run;
    const count = run == runs.count - 1 ? runs.lastLength : runs.length;
    const x = onHeap(runs.address(run * runs.gap));
    const place = find<T>(x, runs.stride, count, read<T>(targets, index), isAbsolute);
    write<f64>(result, index, <f64>(run - index) * runs.length + place);
    if (isOverall && place >= 0) return;
  }
}
