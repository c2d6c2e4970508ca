import type { Matrix, Plan } from 'matplan';
import { html, show, withUnit } from './dom.js';
import type { Float, Formula, Operands } from './formulas.js';
import { drawPlan } from './graph.js';

/** The first operand gets a large picture, and this many more stand beside it. */
const SMALL_PICTURES = 2;

function summary({ steps, peakBytes }: Plan): string {
  return `${steps.length} step${steps.length === 1 ? '' : 's'}, ${withUnit(peakBytes, 'B')} at peak`;
}

function pattern([name, operand]: [string, Matrix<Float>], index: number): HTMLElement {
  const picture = operand.spy({ format: 'svg', size: index === 0 ? 100 : 60 });
  const count = index === 0 ? `, ${operand.nnz().toLocaleString('en')} non-zeros` : '';
  return html(
    'figure',
    { class: index === 0 ? 'large' : '' },
    new DOMParser().parseFromString(picture, 'image/svg+xml').documentElement,
    html('figcaption', {}, html('i', {}, name), operand.shape.join('×') + count),
  );
}

export function showFormula({ math, build }: Formula): void {
  show('math', math);
  show('code', String(build).replace(/^.*?=>\s*/s, ''));
}

export function showPatterns(operands: Operands): void {
  show(
    'patterns',
    ...Object.entries(operands)
      .slice(0, 1 + SMALL_PICTURES)
      .map(pattern),
  );
}

export function showPlans(result: Matrix<Float>): void {
  const written = result.plan({ async: true, optimize: false });
  const planned = result.plan({ async: true });
  const mostFlops = Math.max(1, ...[...written.steps, ...planned.steps].map(({ flops }) => flops));
  show(
    'written',
    drawPlan(written, mostFlops, () => 'costly'),
  );
  show(
    'planned',
    drawPlan(planned, mostFlops, ({ backend }) => backend),
  );
  show('written-summary', summary(written));
  show('planned-summary', summary(planned));
  show('rules', ...planned.rules.map((rule) => html('li', {}, rule)));
  show('explanation', result.explain({ async: true }));

  const saving = planned.flopsAsWritten / Math.max(1, planned.flops);
  const totals = {
    'As written': withUnit(planned.flopsAsWritten, 'FLOP'),
    Planned: withUnit(planned.flops, 'FLOP'),
    Work: saving >= 1.05 ? `${Number(saving.toPrecision(2))}× less` : 'the same',
  };
  show(
    'totals',
    ...Object.entries(totals).map(([title, figure]) =>
      html('div', {}, html('dt', {}, title), html('dd', {}, figure)),
    ),
  );
}

export function clearResults(): void {
  const parts = ['written', 'planned', 'written-summary', 'planned-summary', 'rules'];
  for (const id of [...parts, 'explanation', 'totals', 'patterns', 'timings']) show(id);
}
