// Shows what the worker reports.
import type { Plan, PlanStep } from 'matplan';
import { byId, html, show } from './dom.js';
import { drawPlan } from './graph.js';
import type { Pattern, Plans, Timing } from './messages.js';
import { withUnit } from './units.js';

const MOST_DRAWN_STEPS = 60;

function summary(plan: Plan | string): string {
  if (typeof plan === 'string') return '';
  const { length } = plan.steps;
  return `${length} step${length === 1 ? '' : 's'}, ${withUnit(plan.peakBytes, 'B')} at peak`;
}

function drawing(
  plan: Plan | string,
  mostFlops: number,
  tintOf: (step: PlanStep) => string,
): Node | string {
  if (typeof plan === 'string') return plan;
  if (plan.steps.length === 0) return 'There is nothing to compute.';
  if (plan.steps.length > MOST_DRAWN_STEPS) return 'There are too many steps to draw.';
  return drawPlan(plan, mostFlops, tintOf);
}

function figure({ name, caption, picture }: Pattern, index: number): HTMLElement {
  return html(
    'figure',
    { class: index === 0 ? 'large' : '' },
    new DOMParser().parseFromString(picture, 'image/svg+xml').documentElement,
    html('figcaption', {}, html('i', {}, name), caption),
  );
}

function showTotals({ flops, flopsAsWritten }: Plan): void {
  const saving = Math.max(1, flopsAsWritten) / Math.max(1, flops);
  const times = Number(Math.max(saving, 1 / saving).toPrecision(2));
  const totals = {
    'As written': withUnit(flopsAsWritten, 'FLOP'),
    Planned: withUnit(flops, 'FLOP'),
    Work: times > 1 ? `${times.toLocaleString('en')}× ${saving > 1 ? 'less' : 'more'}` : 'the same',
  };
  show(
    'totals',
    ...Object.entries(totals).map(([title, total]) =>
      html('div', {}, html('dt', {}, title), html('dd', {}, total)),
    ),
  );
}

export function showPlans({ written, planned, explanation, patterns }: Plans): void {
  const steps = [...(typeof written === 'string' ? [] : written.steps), ...planned.steps];
  const mostFlops = steps.reduce((most, { flops }) => Math.max(most, flops), 1);
  show(
    'written',
    drawing(written, mostFlops, () => 'costly'),
  );
  show(
    'planned',
    drawing(planned, mostFlops, ({ backend }) => backend),
  );
  show('written-summary', summary(written));
  show('planned-summary', summary(planned));
  show('rules', ...planned.rules.map((rule) => html('li', {}, rule)));
  show('explanation', explanation);
  show('patterns', ...patterns.map(figure));
  show('timings');
  showTotals(planned);
}

export function showTimings(timings: readonly Timing[]): void {
  const longest = Math.max(
    Number.MIN_VALUE,
    ...timings.map(({ milliseconds = 0 }) => milliseconds),
  );
  const rows = timings.map(({ label, tint, note, milliseconds }) => {
    const bar = html('div', { class: 'bar' });
    let time = note === undefined ? '…' : '–';
    if (milliseconds !== undefined) {
      time = `${Number(milliseconds.toPrecision(3))} ms`;
      bar.style.width = `max(6px, ${(100 * milliseconds) / longest}%)`;
    }
    const remark = html('small', {}, note ?? '\u00a0');
    return html('li', { class: tint }, label, html('output', {}, time), bar, remark);
  });
  show('timings', ...rows);
}

/** The lines after the first hold a text with a caret under it, so they must not wrap. */
export function showAlert(id: 'problem' | 'notice', message?: string): void {
  const [first, ...excerpt] = message?.split('\n') ?? [''];
  byId(id).hidden = message === undefined;
  show(id, first, ...(excerpt.length > 0 ? [html('pre', {}, excerpt.join('\n'))] : []));
}
