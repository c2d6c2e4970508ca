import type { Property } from '../facts.js';
import { is, type Placement } from '../node.js';
import { operatorOf } from '../operators/index.js';

/** Where `on()` asked for the steps that read this matrix, a view of it or its factors to run. */
export const PIN: Property<Placement> = {
  scan: () => 'auto',
  infer(node, [inherited]) {
    if (is(node, 'annotate') && node.params.pin) return node.params.pin;
    return operatorOf(node).view || node.layout === 'factors' ? inherited : 'auto';
  },
};
