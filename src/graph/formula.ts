import { formatShape } from '../units.js';
import type { Node } from './node.js';
import { operatorOf } from './operators/index.js';

const ATOM = 9;
/** Operations shown before the rest is elided. This also bounds the recursion. */
const MOST_OPERATIONS = 40;

interface Term {
  text: string;
  precedence: number;
}

function bracketed(term: Term, precedence: number): string {
  return term.precedence < precedence ? `(${term.text})` : term.text;
}

/** An expression as a textbook prints it. `nameOf` names the nodes at which it stops. */
export function formula(root: Node, nameOf: (node: Node) => string | undefined): string {
  let budget = MOST_OPERATIONS;

  function term(node: Node): Term {
    const name = nameOf(node) ?? (budget-- > 0 ? undefined : '…');
    if (name !== undefined) return { text: name, precedence: ATOM };

    const { notation = { call: () => node.op } } = operatorOf(node);
    const operands = node.inputs.map(term);
    if (notation === 'silent') return operands[0];
    if ('infix' in notation) {
      const { infix, precedence } = notation;
      const text =
        bracketed(operands[0], precedence) + infix + bracketed(operands[1], precedence + 1);
      return { text, precedence };
    }
    const text =
      'postfix' in notation
        ? bracketed(operands[0], ATOM) + notation.postfix(node.params)
        : `${notation.call(node.params)}(${operands.map((operand) => operand.text).join(', ')})`;
    return { text, precedence: ATOM };
  }

  return term(root).text;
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
