import { scanned } from '../graph/facts.js';
import { formula, listed } from '../graph/formula.js';
import type { Node } from '../graph/node.js';
import { IDENTITY } from '../graph/properties/special.js';
import type { Program, Step } from '../planner/program.js';
import { entryAt } from '../storage/entries.js';
import type { Storage } from '../storage/storage.js';

const LETTERS = 'ABCDEFGHJKLMNOPQRSTUVWXYZ';

/** Names for a plan's leaves and steps. Unnamed leaves get letters, of which only an identity gets I; scalars show their value. */
export class Labels {
  private readonly slots = new Map<number, string>();
  private readonly nodes = new Map<Node, string>();

  constructor(program: Program, leaves: readonly Storage[]) {
    const taken = new Set(program.inputs.map(({ notes }) => notes?.name));
    let unnamed = 0;
    const nextLetter = (): string => {
      const round = Math.floor(unnamed / LETTERS.length);
      const letter = LETTERS[unnamed % LETTERS.length] + (round || '');
      unnamed++;
      return taken.has(letter) ? nextLetter() : letter;
    };
    program.inputs.forEach((node, slot) => {
      const value = node.rows === 1 && node.cols === 1 ? entryAt(leaves[slot], 0, 0) : undefined;
      const number = typeof value === 'number' ? String(Number(value.toPrecision(4))) : undefined;
      const isIdentity = !taken.has('I') && scanned(IDENTITY, leaves[slot]);
      this.add(node, slot, node.notes?.name ?? number ?? (isIdentity ? 'I' : nextLetter()));
    });
    for (const { node, slot, owner } of program.recalled)
      this.add(node, slot, `factors of ${this.ofSlot(owner)}`);
    program.steps.forEach(({ node, slot }, index) => this.add(node, slot, `#${index + 1}`));
  }

  ofSlot(slot: number): string {
    return this.slots.get(slot) ?? '';
  }

  /** An expression as it was written, down to its leaves. */
  written(root: Node): string {
    return formula(root, (node) => {
      if (node.op === 'input') return this.nodes.get(node);
      return node === root ? undefined : node.notes?.name;
    });
  }

  /** Such as "gemv(Xᵀ, y)". */
  call({ kernel, offer, operands }: Step): string {
    const shown = listed(operands, ({ node, slot }) =>
      formula(
        node,
        (part) => this.nodes.get(part) ?? (part.op === 'toFormat' ? this.ofSlot(slot) : undefined),
      ),
    );
    return `${offer.name ?? kernel.name}(${shown})`;
  }

  private add(node: Node, slot: number, label: string): void {
    this.slots.set(slot, label);
    this.nodes.set(node, label);
  }
}
