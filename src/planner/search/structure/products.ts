// Multiples and products of square matrices, which are solved with one factor after another.
import { apply } from '../../../graph/build.js';
import { LIKELY_DEFINITE } from '../../../graph/properties/structure.js';
import { addUp, type Expression, type ExpressionTable, type Term } from '../normal-form.js';
import { identityOf, probeOf, type LinearMap, type Power, type Structure } from './factored.js';

const SCALED = 'scaled-factors';
const FACTOR_BY_FACTOR = 'factor-by-factor';

/** inv(a·A) = inv(A)/a. The range is checked, which also finds an `a` of zero. */
export function scaledStructure(term: Term): Structure {
  return (builder) => {
    builder.rules.add(SCALED);
    const { body, scalars } = term;
    const matrix = builder.factored(body);
    const values = scalars.map(({ value }) => builder.nodeOf(value));
    const inverted = scalars.map((scalar) => ({ ...scalar, isDivisor: !scalar.isDivisor }));
    const divided: LinearMap = (x) => {
      if (matrix.factors.length > 0) builder.checkCondition(SCALED, matrix.factors);
      const quotient = addUp([{ ...term, scalars: inverted }], [x, ...values]);
      builder.checkRounding(SCALED, 'range', quotient, [x]);
      return quotient;
    };
    const one = apply('diagonal', [identityOf({ ...body, rows: 1 })], {});
    return {
      factors: matrix.factors,
      times: (x) => addUp([term], [matrix.times(x), ...values]),
      solve: (b) => divided(matrix.solve(b)),
      determinants: () => [...matrix.determinants(), [addUp([term], [one, ...values]), body.rows]],
      inverse: matrix.inverse && ((part) => divided(matrix.inverse?.(part) as typeof one)),
    };
  };
}

/** inv(A·B) = inv(B)·inv(A), which is as accurate as a solve with the product unless that cancels. */
export function productStructure(table: ExpressionTable, product: Expression): Structure {
  return (builder) => {
    builder.rules.add(FACTOR_BY_FACTOR);
    const factors = product.factors.map((factor) => builder.factored(factor));
    const probe = probeOf(product);
    const times: LinearMap = (x) => factors.reduceRight((y, factor) => factor.times(y), x);
    const solve: LinearMap = (b) => factors.reduce((x, factor) => factor.solve(x), b);
    function checkCancellation(): void {
      // Nothing cancels on the diagonal of L·Lᴴ.
      if (!builder.facts.of(LIKELY_DEFINITE, table.representativeOf(product)))
        builder.checkRounding(FACTOR_BY_FACTOR, 'accurate', times(probe), [probe]);
    }
    return {
      factors: [],
      times,
      solve(b) {
        checkCancellation();
        // The pieces of a structured factor do not show its norm, but its product with the probe does.
        const sizes = product.factors.map(
          (factor, i) => builder.pieces.get(factor) ?? factors[i].times(probe),
        );
        const size = product.rows ** ((sizes.length - 1) / 2);
        builder.checkCondition(FACTOR_BY_FACTOR, [solve(probe), ...sizes], size);
        return solve(b);
      },
      determinants(): Power[] {
        checkCancellation();
        return factors.flatMap((factor) => factor.determinants());
      },
    };
  };
}
