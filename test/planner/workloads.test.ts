import * as matplan from 'matplan';
import { describe, expect, it } from 'vitest';
import { applications } from '../../bench/workloads/applications.js';
import { expressions, operandsOf } from '../../bench/workloads/expressions.js';
import { structureOperands, structures } from '../../bench/workloads/structure.js';
import { expectAsWritten } from '../support/planned.js';

describe('small expressions', () => {
  const ORDER = 1024;
  const [large, small] = [ORDER, 120].map((order) => operandsOf(matplan, order));

  it.each(expressions)('$number: $name', ({ written, best, flops }) => {
    expect(matplan.plan([written(large)].flat()).flops).toBeLessThanOrEqual(1.02 * flops(ORDER));
    expectAsWritten(() => written(small));
    const [ours, byHand] = [written, best].map((form) => [form(small)].flat());
    ours.forEach((result, i) => expect(result.allClose(byHand[i])).toBe(true));
  });
});

describe('structure', () => {
  const large = structureOperands(matplan);

  it.each(structures)('$name', ({ written, expert, flops }) => {
    const result = written(large, matplan);
    const plan = result.plan({ analyze: true });
    expect(plan.failedGuesses).toBeUndefined();
    expect(plan.flops).toBeLessThanOrEqual(2 * flops);
    expect(plan.peakBytes).toBeLessThan(2e7 + 8 * result.rows * result.cols);
    if (expert) expect(result.allClose(expert(large, matplan))).toBe(true);
  });
});

describe('applications', () => {
  it.each(applications)('$name', ({ operands, formula, budget }) => {
    const { flops, steps } = matplan.plan(formula(operands(matplan), matplan));
    expect(flops).toBeLessThanOrEqual(1.05 * budget);
    expect(steps.filter(({ kernel }) => /inverse/i.test(kernel))).toEqual([]);

    const small = operands(matplan, (dimension) => Math.round(dimension / 25));
    expectAsWritten(() => formula(small, matplan), 1e-8);
  });
});
