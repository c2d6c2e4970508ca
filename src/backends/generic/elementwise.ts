import { zeroDense, type Dense } from '../../storage/storage.js';
import { hostKernel } from '../kernel.js';
import { fusedOffer } from '../offers.js';
import { elementFunction } from './functions.js';

export const elementwiseKernels = [
  hostKernel({
    name: 'fused',
    op: 'fused',
    offer: (request) => ({ ...fusedOffer(request), pace: 'scalar' }),
    *run({ node }, inputs: readonly Dense[]) {
      const { type, rows, cols } = node;
      const { program } = node.params;
      const functions = program.map(({ fn }) => elementFunction(type, fn));
      const result = zeroDense(node);
      const registers: unknown[] = [];
      for (let row = 0; row < rows; row++) {
        for (let col = 0; col < cols; col++) {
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
          type.write(result.values, row * cols + col, registers[next - 1]);
        }
        if (cols > 64 || row % 64 === 63) yield;
      }
      return result;
    },
  }),
];
