/** One public name, as scripts/generators/help.js reads it from the doc comments. */
export interface Topic {
  /** Such as `randn` or `Matrix.solve`. */
  readonly name: string;
  /** The entry point, or for a member its class. */
  readonly group: string;
  readonly kind: 'value' | 'type';
  readonly signatures: readonly string[];
  readonly summary: string;
  /** The documented fields of an interface, one line each. */
  readonly fields: readonly string[];
  readonly example: string;
  readonly related: readonly string[];
}
