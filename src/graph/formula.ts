import { formatShape } from '../units.js';
import type { Node } from './node.js';
import { operatorOf } from './operators/index.js';

const ATOM = 9;
/** Operations shown before the rest is elided. This also bounds the recursion. */
const MOST_OPERATIONS = 40;
const MOST_LISTED = 8;

interface Term {
  text: string;
  precedence: number;
}

function bracketed(term: Term, precedence: number): string {
  return term.precedence < precedence ? `(${term.text})` : term.text;
}

/** A list of operands, without the middle of a long one. */
export function listed<T>(items: readonly T[], show: (item: T) => string): string {
  if (items.length <= MOST_LISTED) return items.map(show).join(', ');
  return [
    ...items.slice(0, 3).map(show),
    `… ${items.length - 4} more`,
    show(items.at(-1) as T),
  ].join(', ');
}

/** How many levels of operations fit, so that a long formula shows its top and not only its left edge. */
function depthShown(root: Node, nameOf: (node: Node) => string | undefined): number {
  let depth = 0;
  for (let level = [root], shown = 0; level.length > 0; depth++) {
    const operations = level.filter((node) => nameOf(node) === undefined);
    shown += operations.length;
    if (shown > MOST_OPERATIONS) break;
    level = operations.flatMap(({ inputs }) => inputs.slice(0, MOST_LISTED));
  }
  return depth;
}

/** An expression as a textbook prints it. `nameOf` names the nodes at which it stops. */
export function formula(root: Node, nameOf: (node: Node) => string | undefined): string {
  function term(node: Node, depth: number): Term {
    const name = nameOf(node) ?? (depth > 0 ? undefined : '…');
    if (name !== undefined) return { text: name, precedence: ATOM };

    const { notation = { call: () => node.op } } = operatorOf(node);
    const { inputs } = node;
    const operand = (input: Node): Term => term(input, depth - 1);
    if (notation === 'silent') return operand(inputs[0]);
    if ('infix' in notation) {
      const { infix, precedence } = notation;
      const text =
        bracketed(operand(inputs[0]), precedence) +
        infix +
        bracketed(operand(inputs[1]), precedence + 1);
      return { text, precedence };
    }
    const text =
      'postfix' in notation
        ? bracketed(operand(inputs[0]), ATOM) + notation.postfix(node.params)
        : `${notation.call(node.params)}(${listed(inputs, (input) => operand(input).text)})`;
    return { text, precedence: ATOM };
  }

  return term(root, depthShown(root, nameOf)).text;
}

/** The node as the user wrote it, so that a message is the same whichever plan runs. */
function asWritten(node: Node): Node {
  let written = node;
  while (written.origin || written.layout === 'factors')
    written = written.origin ?? written.inputs[0];
  return written;
}

/** An operand in an error message, such as "Xᵀ·X (3×3)" or "a 3×3 matrix". */
export function describe(node: Node): string {
  let isNamed = true;
  const text = formula(asWritten(node), ({ notes, inputs }) => {
    if (notes?.name !== undefined || inputs.length > 0) return notes?.name;
    isNamed = false;
    return '';
  });
  return isNamed ? `${text} (${formatShape(node)})` : `a ${formatShape(node)} matrix`;
}
