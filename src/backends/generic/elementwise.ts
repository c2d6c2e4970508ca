import { storedEntries } from '../../graph/properties/entries.js';
import { storedCount } from '../../storage/entries.js';
import { denseOf, zeroDense, type Compressed, type Dense } from '../../storage/storage.js';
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
  hostKernel({
    name: 'cast',
    op: 'cast',
    offer({ node, facts }) {
      const format = node.layout === 'dense' ? 'dense' : 'csr';
      const traffic = 2 * storedEntries(node, facts) * node.type.bytes;
      return { takes: [format], gives: format, flops: 0, traffic, pace: 'scalar' };
    },
    run({ node: { type } }, [a]: readonly (Dense | Compressed)[]) {
      const count = storedCount(a);
      const offset = a.format === 'dense' ? a.offset : 0;
      const values = type.allocate(count);
      for (let i = 0; i < count; i++)
        type.write(values, i, type.accept(a.type.read(a.values, offset + i)));
      return a.format === 'dense' ? denseOf({ ...a, type }, values) : { ...a, type, values };
    },
  }),
];
