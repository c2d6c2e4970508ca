import { patternOf, spySvg, spyText } from '../../io/printing/spy.js';
import type { DType } from '../../storage/dtype.js';
import { requireOneOf } from '../options.js';
import {
  evaluatedText,
  loggedText,
  printSettings,
  requireCount,
  type PrintOptions,
  type SpyOptions,
} from '../printing.js';
import { valueOf } from '../run.js';
import { MatrixCore } from './core.js';

/** Text and pictures. */
export abstract class MatrixPrinting<D extends DType> extends MatrixCore<D> {
  /**
   * The matrix as aligned text, with the middle of a large one left out. Like any read, it evaluates.
   *
   * @example
   * matrix([[1, 2.5], [-30, 4]]).toString({ header: false });
   *
   * @see {@link configurePrinting}
   */
  override toString(options?: PrintOptions): string {
    return evaluatedText(this.share(), printSettings('toString', options));
  }

  /**
   * Writes the matrix to the console or to a stream, and returns it. A pending matrix stays
   * pending, and a costly one is shown as its formula. In Node, `console.log` shows the same.
   *
   * @example
   * randn(100, 100).print({ edgeRows: 2, edgeCols: 2, precision: 3 });
   *
   * @see {@link configurePrinting}
   */
  print(options?: PrintOptions): this {
    const settings = printSettings('print', options);
    const text = loggedText(this.share(), settings);
    if (settings.stream) settings.stream.write(`${text}\n`);
    else console.log(text);
    return this;
  }

  /**
   * A picture of where the non-zeros are, as terminal text or SVG.
   *
   * @example
   * console.log(eye(100).spy());
   */
  spy({ format = 'text', size = format === 'svg' ? 400 : 80 }: SpyOptions = {}): string {
    requireOneOf('spy: the format', format, ['text', 'svg']);
    requireCount('spy: size', size, 4096);
    const node = this.share();
    const pattern = patternOf(valueOf(node), size, node.notes?.name);
    return format === 'svg' ? spySvg(pattern) : spyText(pattern);
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return loggedText(this.share(), printSettings('console.log'));
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixPrinting<D> {}
}
