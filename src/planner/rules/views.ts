import { matmul, slice } from '../../graph/build.js';
import { is } from '../../graph/node.js';
import { rule } from '../rewrite.js';

export const viewRules = [
  rule('double-transpose', '(Aᵀ)ᵀ → A', 'transpose', ([a]) =>
    a.op === 'transpose' ? a.inputs[0] : undefined,
  ),

  rule('whole-slice', 'A[:, :] → A', 'slice', ([a], { rows, cols }) =>
    a.rows === rows && a.cols === cols ? a : undefined,
  ),

  rule('slice-of-product', '(A·B)[r, c] → A[r, :]·B[:, c]', 'slice', ([a], { params }) => {
    if (!is(a, 'matmul')) return undefined;
    const [left, right] = a.inputs;
    return matmul(
      slice(left, params.row, 0, params.rows, left.cols),
      slice(right, 0, params.col, right.rows, params.cols),
    );
  }),
];
