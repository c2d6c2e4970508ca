import { leaf } from '../../graph/node.js';
import { bigint } from '../../storage/builtin-types.js';
import type { DType, InputOf } from '../../storage/dtype.js';
import { requireOperations, type ElementType } from '../../storage/element-type.js';
import { allocateDense } from '../../storage/runs.js';
import { checkedElement, checkedShape } from '../arguments.js';
import type { Matrix } from '../matrix/matrix.js';
import { built, typeFrom, type BuildOptions } from './options.js';

/** Multiplying before dividing makes a step of 1/10 give 0.3, and not 0.30000000000000004. */
function numbersBetween(start: number, end: number, steps: number): (i: number) => number {
  const span = end - start;
  if (Number.isFinite(span * steps)) return (i) => start + (span * i) / steps;
  return (i) => (start / steps) * (steps - i) + (end / steps) * i;
}

function elementsBetween(
  given: ElementType,
  start: unknown,
  end: unknown,
  steps: number,
): (i: number) => unknown {
  const type = given.kind === 'integer' ? bigint : given;
  requireOperations('linspace', type, 'add', 'sub', 'mul', 'div');
  const [first, last, divisor] = [start, end, steps].map((x) =>
    checkedElement('linspace', type, x),
  );
  const span = type.sub(last, first);
  return (i) => given.accept(type.add(first, type.div(type.mul(span, type.accept(i)), divisor)));
}

/**
 * A column of evenly spaced values, with both ends. Integers are rounded toward `start`.
 *
 * @example
 * linspace(0, 1, 5); // 0, 0.25, 0.5, 0.75, 1
 */
export function linspace<D extends DType = 'float64'>(
  start: InputOf<NoInfer<D>>,
  end: InputOf<NoInfer<D>>,
  count: number,
  options: BuildOptions<D> = {},
): Matrix<D> {
  const type = typeFrom(options);
  const [first, last] = [start, end].map((value) => checkedElement('linspace', type, value));
  const column = allocateDense('linspace', { type, ...checkedShape('linspace', count, 1) });
  const steps = count - 1;
  const point =
    type.kind === 'float'
      ? numbersBetween(start as number, end as number, steps)
      : elementsBetween(type, first, last, steps);
  for (let i = 1; i < steps; i++) type.write(column.values, i, point(i));
  if (count > 1) type.write(column.values, steps, last);
  if (count > 0) type.write(column.values, 0, first);
  return built(leaf(column), options);
}
