// A layered drawing of a plan, top to bottom. An edge that skips layers gets a waypoint in each.
import type { Plan, PlanStep } from 'matplan';
import { withUnit } from './units.js';

export interface Vertex {
  readonly step?: PlanStep;
  /** An operand's name. A vertex with neither this nor a step is a waypoint. */
  readonly name?: string;
  readonly layer: number;
  readonly width: number;
  readonly sources: Vertex[];
  x: number;
}

const STEP_WIDTH = 124;
const GAP = 14;

/** The line under a step's name. One that only moves entries shows the format that it makes. */
export function captionOf({ shape, flops, format }: PlanStep): string {
  return `${shape.join('×')} · ${flops > 0 ? withUnit(flops, '').trim() : format}`;
}

function widthOf(step: PlanStep): number {
  return Math.max(STEP_WIDTH, 7 * captionOf(step).length + 12, 9 * step.kernel.length + 16);
}

function layersOf({ steps }: Plan): Vertex[][] {
  // Each step stands as low as its readers let it, which keeps edges short.
  const heights = new Map<string, number>();
  for (const { id, inputs } of steps.toReversed()) {
    const height = heights.get(id) ?? 0;
    heights.set(id, height);
    for (const input of inputs) heights.set(input, Math.max(heights.get(input) ?? 0, height + 1));
  }
  const top = Math.max(0, ...heights.values());
  const layers = Array.from({ length: top + 1 }, (): Vertex[] => []);
  const made = new Map<string, Vertex>();

  /** The vertex that carries this value in this layer. An operand is drawn anew for each layer. */
  function vertexAt(id: string, layer: number): Vertex {
    const known = made.get(`${layer} ${id}`);
    if (known) return known;
    const step = steps.find((other) => other.id === id);
    const isHome = layer === top - (heights.get(id) ?? 0);
    const inputs = step && (isHome ? [...new Set(step.inputs)] : [id]);
    const sources = inputs?.map((input) => vertexAt(input, layer - 1)) ?? [];
    let look: Pick<Vertex, 'step' | 'name' | 'width'> = { width: 0 };
    if (!step) look = { name: id, width: Math.max(30, 9 * id.length + 14) };
    else if (isHome) look = { step, width: widthOf(step) };
    const vertex = { ...look, layer, sources, x: 0 };
    made.set(`${layer} ${id}`, vertex);
    layers[layer].push(vertex);
    return vertex;
  }

  for (const { id } of steps) if (heights.get(id) === 0) vertexAt(id, top);
  return layers;
}

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** Puts each vertex as near to its target as its neighbours in the layer allow. */
function pack(layer: readonly Vertex[], targetOf: (vertex: Vertex) => number): void {
  const targets = layer.map(targetOf);
  layer.forEach((vertex, i) => {
    const left = layer[i - 1] as Vertex | undefined;
    const least = left ? left.x + (left.width + vertex.width) / 2 + GAP : -Infinity;
    vertex.x = Math.max(least, targets[i]);
  });
  const drift = mean(layer.map(({ x }, i) => x - targets[i]));
  for (const vertex of layer) vertex.x -= drift;
}

/** The layers, with the leftmost edge at 0. */
export function layOut(plan: Plan): Vertex[][] {
  const layers = layersOf(plan);
  layers.toReversed().forEach((layer, index, upwards) =>
    pack(layer, (vertex) => {
      const readers = upwards[index - 1]?.filter(({ sources }) => sources.includes(vertex)) ?? [];
      return readers.length > 0 ? mean(readers.map(({ x }) => x)) : 0;
    }),
  );
  const left = Math.min(...layers.flat().map(({ x, width }) => x - width / 2));
  for (const vertex of layers.flat()) vertex.x -= left;
  return layers;
}
