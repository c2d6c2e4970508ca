import type { Plan, PlanStep } from 'matplan';
import { svg } from './dom.js';
import { captionOf, layOut, type Vertex } from './layout.js';

const STEP_HEIGHT = 44;
const OPERAND_HEIGHT = 28;
const PITCH = 70;
const MARGIN = 2;

const middleOf = ({ layer }: Vertex): number => layer * PITCH + OPERAND_HEIGHT / 2;
const heightOf = ({ name }: Vertex): number => (name === undefined ? STEP_HEIGHT : OPERAND_HEIGHT);

function edge(source: Vertex, reader: Vertex): SVGElement {
  const ports = reader.sources.toSorted((a, b) => a.x - b.x);
  const x =
    reader.x +
    (reader.width / 4) *
      (ports.indexOf(source) - (ports.length - 1) / 2) *
      (2 / Math.max(2, ports.length));
  const from = middleOf(source) + heightOf(source) / 2;
  const to = middleOf(reader) - STEP_HEIGHT / 2;
  const bend = (from + to) / 2;
  const onwards = reader.step ? '' : `v${STEP_HEIGHT}`;
  return svg('path', {
    d: `M${source.x} ${from}C${source.x} ${bend} ${x} ${bend} ${x} ${to}${onwards}`,
  });
}

function stepFace(step: PlanStep, width: number, share: number): SVGElement[] {
  const inner = width - 16;
  const bar = inner * share < 3 ? 0 : inner * share;
  return [
    svg(
      'title',
      {},
      `${step.id} ${step.kernel}, ${step.format}, on ${step.backend}\n${step.reason}`,
    ),
    svg('text', { class: 'name', y: -5 }, step.kernel),
    svg('text', { y: 10 }, captionOf(step)),
    svg('rect', { class: 'share', x: -inner / 2, y: 15, width: bar, height: 3, rx: 1.5 }),
  ];
}

/** A bar under each step shows its flops, as a share of `mostFlops`. */
export function drawPlan(
  plan: Plan,
  mostFlops: number,
  tintOf: (step: PlanStep) => string,
): SVGElement {
  const vertices = layOut(plan).flat();
  const boxes = vertices
    .filter(({ width }) => width > 0)
    .map((vertex) => {
      const { step, name = '', width, x } = vertex;
      const height = heightOf(vertex);
      return svg(
        'g',
        { class: step ? tintOf(step) : 'plain', transform: `translate(${x} ${middleOf(vertex)})` },
        svg('rect', { x: -width / 2, y: -height / 2, width, height, rx: step ? 8 : height / 2 }),
        ...(step
          ? stepFace(step, width, step.flops / mostFlops)
          : [svg('text', { class: 'name', y: 5 }, name)]),
      );
    });
  const edges = vertices.flatMap((reader) => reader.sources.map((source) => edge(source, reader)));
  const width = Math.max(0, ...vertices.map((vertex) => vertex.x + vertex.width / 2)) + 2 * MARGIN;
  const height = Math.max(0, ...vertices.map(middleOf)) + STEP_HEIGHT / 2 + 2 * MARGIN;
  const label = plan.steps.map(({ kernel }) => kernel).join(', then ');
  const viewBox = `${-MARGIN} ${-MARGIN} ${width} ${height}`;
  return svg(
    'svg',
    { width, height, viewBox, role: 'img', 'aria-label': label },
    ...edges,
    ...boxes,
  );
}
