// Calls into the addon's loops, where the host has linked them. A caller writes the arguments in the
// order of the loop's record in C, and then runs it.
import { HEAP_LIMIT_PAGES, USES_NATIVE } from './control';
import { runNativeLoop } from './host';
import {
  CALL_ALPHA,
  CALL_ARGUMENTS,
  CALL_BYTES,
  CALL_ELEMENT_BYTES,
  CALL_LOOP,
} from './native-codes';

/**
 * Bytes from the start of the heap. Only the addon can follow an address that lies outside it, which
 * is that of a typed array on the host.
 */
export type Address = i64;

/** The build sets it. It is false in the binary that a page gets, which so loses all that needs the addon. */
export const HAS_ADDON: bool = BUILT_FOR_ADDON != 0;

/** This thread's own. */
let callRecord: usize = 0;

export function setCallRecord(record: usize): void {
  callRecord = record;
}

export function usesNative<T>(): bool {
  return HAS_ADDON && isFloat<T>() && load<i32>(USES_NATIVE) != 0;
}

export function advance<T>(address: Address, elements: i32): Address {
  return address + <i64>elements * <i64>sizeof<T>();
}

export function isOnHost(address: Address): bool {
  return HAS_ADDON && <u64>address >= (<u64>load<u32>(HEAP_LIMIT_PAGES)) << 16;
}

/** Traps for an address outside the heap. */
export function onHeap(address: Address): usize {
  if (isOnHost(address)) unreachable();
  return <usize>address;
}

/** Every loop takes three addresses or numbers first. */
export function passFirst(first: i64, second: i64, third: i64): void {
  store<i64>(callRecord, first, CALL_ARGUMENTS);
  store<i64>(callRecord, second, CALL_ARGUMENTS + 8);
  store<i64>(callRecord, third, CALL_ARGUMENTS + 16);
}

export function passAddress(place: i32, address: Address): void {
  store<i64>(callRecord + 8 * place, address, CALL_ARGUMENTS);
}

/** Six arguments, from the given place in the list on. */
export function pass(place: i32, a: i32, b: i32, c: i32, d: i32, e: i32, f: i32): void {
  const target = callRecord + CALL_ARGUMENTS + 8 * place;
  store<i64>(target, a);
  store<i64>(target, b, 8);
  store<i64>(target, c, 16);
  store<i64>(target, d, 24);
  store<i64>(target, e, 32);
  store<i64>(target, f, 40);
}

/** Eight bytes of this thread's record that no loop reads. */
export function spareArgument(): usize {
  return callRecord + CALL_BYTES - 8;
}

export function runLoop(loop: i32, elementBytes: usize, alpha: f64): void {
  store<i32>(callRecord, loop, CALL_LOOP);
  store<i32>(callRecord, <i32>elementBytes, CALL_ELEMENT_BYTES);
  store<f64>(callRecord, alpha, CALL_ALPHA);
  runNativeLoop();
}
