import { copyBlockNatively, largestIn } from '../../backends/native/host-loops.js';
import { avoidPageFaults } from '../../backends/native/page-faults.js';
import { MAY_HAVE_ADDON } from '../../backends/native/presence.js';
import type { DType } from '../../storage/dtype.js';
import { hostHooks } from '../../storage/host-hooks.js';
import { checked } from '../calls.js';
import { signatures } from '../checked/methods.generated.js';
import { MatrixCore } from './core.js';
import * as groups from './groups.js';

/**
 * A matrix, or a formula for one that runs when it is read. Build one with `matrix()`, `sparse()`
 * and the other builders. A vector is an n×1 matrix.
 */
export class Matrix<D extends DType = 'float64'> extends MatrixCore<D> {
  // Inside the class, so that a bundler that keeps Matrix keeps its methods.
  static {
    const signatureOf = new Map(
      signatures.flatMap(([names, signature]) => names.split(' ').map((name) => [name, signature])),
    );
    for (const { prototype } of Object.values(groups)) {
      const methods: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(prototype);
      Reflect.deleteProperty(methods, 'constructor');
      for (const name in methods) {
        const signature = signatureOf.get(name) ?? [];
        methods[name].value &&= checked(name, methods[name].value as () => unknown, ...signature);
      }
      Object.defineProperties(this.prototype, methods);
    }
    if (MAY_HAVE_ADDON) {
      hostHooks.advise = avoidPageFaults;
      hostHooks.largestIn = largestIn;
      hostHooks.copyBlock = copyBlockNatively;
    }
  }
}
