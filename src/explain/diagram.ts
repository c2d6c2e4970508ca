// A plan as a graph of its leaves and steps, in Mermaid or in Graphviz's DOT.
import type { Program } from '../planner/program.js';
import { formatShape, withPrefix } from '../units.js';
import type { Labels } from './labels.js';
import type { Plan } from './plan.js';
import { backendOf, formatSeconds } from './text.js';

export interface Box {
  readonly id: string;
  readonly lines: readonly string[];
  readonly isStep: boolean;
  readonly sources: readonly string[];
}

interface Dialect {
  readonly opening: string;
  readonly closing: readonly string[];
  box(box: Box): string;
  readonly arrow: string;
}

/** Only letters, digits and harmless signs go through as they are, so a name cannot become markup. */
function forMermaid(text: string): string {
  return text.replace(/[^a-zA-Z\d ,.×·ᵀµ()-]/gu, (sign) => `#${sign.codePointAt(0)};`);
}

function forDot(text: string): string {
  return text
    .replace(/["\\]/g, '\\$&')
    .replace(/[&\p{Cc}]/gu, (sign) => `&#${sign.charCodeAt(0)};`);
}

const dialects: Record<'mermaid' | 'dot', Dialect> = {
  mermaid: {
    opening: 'flowchart TD',
    closing: [],
    box({ id, lines, isStep }) {
      const label = lines.map(forMermaid).join('<br>');
      return isStep ? `${id}["${label}"]` : `${id}(["${label}"])`;
    },
    arrow: '-->',
  },
  dot: {
    opening: 'digraph plan {',
    closing: ['}'],
    box({ id, lines, isStep }) {
      const label = lines.map(forDot).join('\\n');
      return `${id} [shape=${isStep ? 'box' : 'ellipse'}, label="${label}"]`;
    },
    arrow: '->',
  },
};

function boxesOf(program: Program, labels: Labels, { steps }: Plan): Box[] {
  const idOf = ({ slot }: { slot: number }): string => `n${slot}`;
  const read = new Set(
    [...program.steps.flatMap(({ operands }) => operands), ...program.results].map(idOf),
  );
  const given = [...program.inputs.map((node, slot) => ({ node, slot })), ...program.recalled]
    .filter((leaf) => read.has(idOf(leaf)))
    .map((leaf) => ({
      id: idOf(leaf),
      lines: [labels.ofSlot(leaf.slot), formatShape(leaf.node)],
      isStep: false,
      sources: [],
    }));
  const computed = program.steps.map((step, index) => {
    const { id, format, flops, measuredSeconds } = steps[index];
    const time = measuredSeconds === undefined ? '' : `, ${formatSeconds(measuredSeconds)}`;
    const lines = [
      `${id} ${labels.call(step)}`,
      `${formatShape(step.node)} ${format}, ${backendOf(step)}`,
      `${withPrefix(flops)}FLOP${time}`,
    ];
    return { id: idOf(step), lines, isStep: true, sources: [...new Set(step.operands.map(idOf))] };
  });
  return [...given, ...computed];
}

export function planDiagram(
  program: Program,
  labels: Labels,
  plan: Plan,
  format: 'mermaid' | 'dot',
): string {
  return diagramOf(boxesOf(program, labels, plan), format);
}

export function diagramOf(boxes: readonly Box[], format: 'mermaid' | 'dot'): string {
  const dialect = dialects[format];
  const statements = boxes.flatMap((box) => [
    dialect.box(box),
    ...box.sources.map((source) => `${source} ${dialect.arrow} ${box.id}`),
  ]);
  return [dialect.opening, ...statements.map((line) => `  ${line}`), ...dialect.closing].join('\n');
}
