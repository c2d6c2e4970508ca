import { sizeOf } from '../../../graph/operator.js';
import type { Instruction } from '../../../graph/operators/elementwise.js';
import { holdsNumbers } from '../../../storage/element-type.js';
import { zeroDense, type Dense } from '../../../storage/storage.js';
import { hostKernel } from '../../kernel.js';
import { fusedOffer } from '../../offers.js';
import { BLOCK, runNumberBlock } from './number-program.js';
import { elementFunction } from './functions.js';

const BLOCKS_PER_TURN = 16;

/** Like `runNumberBlock`, an element at a time, for any type. */
function runAnyBlock(
  { type, cols, values: target }: Dense,
  program: readonly Instruction[],
  inputs: readonly Dense[],
  first: number,
  count: number,
): void {
  const functions = program.map(({ fn }) => elementFunction(type, fn));
  const registers: unknown[] = [];
  for (let index = first; index < first + count; index++) {
    const row = Math.floor(index / cols);
    const col = index - row * cols;
    let next = 0;
    for (const { values, offset, rowStride, colStride } of inputs) {
      registers[next++] = type.read(values, offset + row * rowStride + col * colStride);
    }
    for (let i = 0; i < program.length; i++) {
      const { operands } = program[i];
      registers[next++] = functions[i](
        registers[operands[0]],
        registers[operands[operands.length - 1]],
      );
    }
    type.write(target, index, registers[next - 1]);
  }
}

export const elementwiseKernels = [
  hostKernel({
    name: 'fused',
    op: 'fused',
    offer: (request) => ({
      ...fusedOffer(request),
      pace: holdsNumbers(request.node.type) ? 'vector' : 'scalar',
    }),
    *run({ node }, inputs: readonly Dense[]) {
      const result = zeroDense(node);
      const size = sizeOf(node);
      const runBlock = holdsNumbers(node.type) ? runNumberBlock : runAnyBlock;
      for (let first = 0; first < size; first += BLOCK) {
        if (first > 0 && first % (BLOCK * BLOCKS_PER_TURN) === 0) yield;
        runBlock(result, node.params.program, inputs, first, Math.min(BLOCK, size - first));
      }
      return result;
    },
  }),
];
