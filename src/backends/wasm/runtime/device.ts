// Synchronous and asynchronous runs each have an instance of their own. So `eval()` never waits
// for an `evalAsync()` in flight, and an aborted run can be stopped by ending its threads.
import type { Device, RunContext } from '../../../runtime/device.js';
import { kernelFactory } from '../../../runtime/kernel.js';
import { settings } from '../../../settings.js';
import { wait, type Task } from '../../../task.js';
import { currentNative } from '../../native/addon.js';
import { kernelFault } from './faults.js';
import { Heap } from './heap.js';
import { Instance } from './instance.js';
import { takeMemory } from './module.js';

class Lane {
  isBusy = false;
  private instance: Instance | undefined;

  /** Replaces the instance if it broke, or if its threads or its loops are not those wanted. */
  soundInstance(): Instance | undefined {
    const { threads } = settings();
    const native = currentNative();
    const isSuitable = this.instance?.threads === threads && this.instance.native === native;
    if (!this.instance || this.instance.hasFailed || !isSuitable) {
      this.instance?.discard();
      const memory = takeMemory();
      this.instance = memory && new Instance(memory, threads, native);
    }
    return this.instance;
  }

  open(run: RunContext, onClose?: () => void): Heap {
    const instance = this.soundInstance();
    // The run is then planned again, on a machine that has no wasm.
    if (!instance) throw kernelFault('the host refused it any memory');
    this.isBusy = true;
    return new Heap(instance, run, () => {
      this.isBusy = false;
      onClose?.();
    });
  }
}

/** There is more than one only after a callback has evaluated something in the middle of a run. */
const syncLanes: Lane[] = [];

function idleSyncLane(): Lane {
  return syncLanes.find(({ isBusy }) => !isBusy) ?? syncLanes[syncLanes.push(new Lane()) - 1];
}

export function idleInstance(): Instance | undefined {
  return idleSyncLane().soundInstance();
}

const asyncLane = new Lane();
let lastInQueue: Promise<unknown> = Promise.resolve();

/** Asynchronous runs take turns: each already uses every thread. */
function* openInTurn(run: RunContext): Task<Heap> {
  const turn = lastInQueue;
  let endTurn = (): void => undefined;
  lastInQueue = Promise.all([turn, new Promise<void>((resolve) => (endTurn = resolve))]).then(
    () => undefined,
  );
  try {
    yield* wait(turn);
    return asyncLane.open(run, endTurn);
  } catch (error) {
    endTurn();
    throw error;
  }
}

export const heapDevice: Device<Heap> = {
  name: 'heap',
  isLimited: true,
  *open(run) {
    return run.isAsync ? yield* openInTurn(run) : idleSyncLane().open(run);
  },
};

export const wasmKernel = kernelFactory('wasm', heapDevice);
