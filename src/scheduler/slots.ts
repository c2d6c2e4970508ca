// Where each value of a run is. Buffers are counted, because a result may share its operand's.
import type { Device, HostValue, RunContext, Session, Value } from '../runtime/device.js';
import type { Values } from '../storage/element-type.js';
import { borrowedArrays, buffersOfMatrix, denseOf } from '../storage/storage.js';
import type { Task } from '../task.js';

function buffersByName(value: Value): Readonly<Record<string, object>> {
  return value.format === 'factors' ? value.parts : buffersOfMatrix(value);
}

function buffersOf(value: Value): object[] {
  return value.format === 'dense' ? [value.values] : Object.values(buffersByName(value));
}

function* mapBuffers(value: Value, move: (buffer: object) => Task<object>): Task<Value> {
  if (value.format === 'dense') return denseOf(value, yield* move(value.values));
  const moved: Record<string, object> = {};
  for (const [name, buffer] of Object.entries(buffersByName(value))) {
    moved[name] = yield* move(buffer);
  }
  return value.format === 'factors' ? { ...value, parts: moved } : { ...value, ...moved };
}

interface Copy {
  readonly session: Session;
  readonly value: Value;
}

interface Slot {
  host: HostValue | undefined;
  copies: Copy[];
  /** Whether the host's value outlives the run. */
  readonly isLasting: boolean;
}

export class Slots {
  private readonly slots: (Slot | undefined)[] = [];
  private readonly sessions = new Map<Device, Session>();
  private readonly holders = new Map<object, number>();
  /** The array that each uploaded buffer came from. A result that shares one needs no copy back. */
  private readonly originals = new Map<object, Values>();

  constructor(private readonly run: RunContext) {}

  /** This and `known` spare most steps the cost of a generator. */
  opened(device: Device): Session | undefined {
    return this.sessions.get(device);
  }

  /** The value where it already is: on a device, or without a session on the host. */
  known(index: number, session: Session | undefined): Value | undefined {
    const { host, copies } = this.slots[index] as Slot;
    for (const copy of copies) if (copy.session === session) return copy.value;
    return session ? undefined : host;
  }

  *session<S extends Session>(device: Device<S>): Task<S> {
    const session = this.sessions.get(device) ?? (yield* device.open(this.run));
    this.sessions.set(device, session);
    return session as S;
  }

  putLasting(index: number, host: HostValue): void {
    this.slots[index] = { host, copies: [], isLasting: true };
  }

  /** Stores a step's result, and frees what else the step allocated. */
  putResult(index: number, value: Value, session: Session | undefined): void {
    const slot: Slot = {
      host: session ? undefined : (value as HostValue),
      copies: [],
      isLasting: false,
    };
    this.slots[index] = slot;
    if (!session) return;
    this.hold(slot, session, value);
    for (const buffer of session.endStep()) {
      if (!this.holders.has(buffer)) session.release(buffer);
    }
  }

  *onHost(index: number): Task<HostValue> {
    const slot = this.slots[index] as Slot;
    if (!slot.host) {
      const { session, value } = slot.copies[0];
      slot.host = (yield* mapBuffers(value, (buffer) =>
        this.download(buffer, session),
      )) as HostValue;
    }
    return slot.host;
  }

  *upload(index: number, session: Session): Task<Value> {
    const slot = this.slots[index] as Slot;
    const copy = yield* mapBuffers(slot.host ?? (yield* this.onHost(index)), (array) =>
      this.uploadArray(array as Values, session, slot.isLasting),
    );
    this.hold(slot, session, copy);
    return copy;
  }

  free(index: number): void {
    this.dropCopies(this.slots[index]);
    this.slots[index] = undefined;
  }

  /** Makes room on a device by moving every value but the spared ones to the host. */
  *spill(spared: readonly number[]): Task<void> {
    for (const [index, slot] of this.slots.entries()) {
      if (!slot?.copies.length || spared.includes(index)) continue;
      yield* this.onHost(index);
      this.dropCopies(slot);
    }
  }

  close(): void {
    for (const session of this.sessions.values()) session.close();
  }

  private *uploadArray(array: Values, session: Session, isLasting: boolean): Task<object> {
    const isOurs = !borrowedArrays.has(array);
    const buffer = yield* session.upload(array, isLasting && isOurs);
    if (isOurs) this.originals.set(buffer, array);
    return buffer;
  }

  private *download(buffer: object, session: Session): Task<Values> {
    return this.originals.get(buffer) ?? (yield* session.download(buffer));
  }

  private dropCopies(slot: Slot | undefined): void {
    if (!slot) return;
    for (const { session, value } of slot.copies) {
      for (const buffer of buffersOf(value)) {
        const holders = (this.holders.get(buffer) ?? 0) - 1;
        if (holders > 0) {
          this.holders.set(buffer, holders);
        } else {
          this.holders.delete(buffer);
          this.originals.delete(buffer);
          session.release(buffer);
        }
      }
    }
    slot.copies = [];
  }

  private hold(slot: Slot, session: Session, value: Value): void {
    slot.copies.push({ session, value });
    for (const buffer of buffersOf(value)) {
      this.holders.set(buffer, (this.holders.get(buffer) ?? 0) + 1);
    }
  }
}
