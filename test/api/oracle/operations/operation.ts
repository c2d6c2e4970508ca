/** An operation beside its meaning. A and B have one shape; a and b are their plain copies. */
export interface Operation {
  name: string;
  run: (A, B) => unknown;
  expected: (a, b) => unknown;
  /** `sparse`: a sparse operand gives a sparse result. The others say which operands it applies to. */
  traits: readonly ('sparse' | 'square' | 'ordered' | 'entries')[];
}

export const op = (name, run, expected, ...traits): Operation => ({ name, run, expected, traits });
