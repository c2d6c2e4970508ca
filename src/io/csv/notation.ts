// Learns the decimal mark from the cells as they come.
import { ParseError } from '../../errors.js';
import { quoted } from '../bytes/encoding.js';
import { isDoubtful, notationShown, usualDecimal, type Notation } from './cells.js';

/** After this many cells like 1,234 and no other evidence, none is expected. */
const MOST_WAITING = 2 ** 16;

export interface WaitingCell {
  readonly cell: string;
  readonly line: number;
  /** Its place among the values. */
  readonly index: number;
}

export class NotationFinder implements Notation {
  decimal: '.' | ',';
  groups: boolean;
  isProven: boolean;
  private waiting: WaitingCell[] = [];

  /** `settle` gets each cell that had to wait, once the notation is as clear as it will be. */
  constructor(
    private readonly delimiter: string,
    given: '.' | ',' | undefined,
    private readonly settle: (cell: WaitingCell) => void,
  ) {
    this.decimal = given ?? usualDecimal(delimiter);
    this.isProven = this.groups = given !== undefined;
  }

  /** Takes in what a number shows. It gives false if the number has to wait for more. */
  canRead(cell: string, line: number, index: number): boolean {
    const shown = this.groups ? undefined : notationShown(cell);
    if (shown === undefined) return true;
    if (shown === 'either') {
      if (this.isProven && cell.includes(this.decimal)) return true;
      if (this.waiting.push({ cell, line, index }) === MOST_WAITING) this.finish();
      return false;
    }
    if (!this.isProven) this.decimal = shown.decimal;
    this.isProven = true;
    this.groups = shown.groups && shown.decimal === this.decimal;
    return true;
  }

  finish(): void {
    const doubtful = this.waiting.find(({ cell }) => isDoubtful(cell, this.delimiter));
    if (doubtful && !this.isProven) {
      throw new ParseError(
        `${quoted(doubtful.cell)} may hold a decimal mark or a thousands mark. Pass { decimal: '.' } or { decimal: ',' }.`,
        doubtful.line,
      );
    }
    this.isProven = true;
    for (const cell of this.waiting.splice(0)) this.settle(cell);
  }
}
