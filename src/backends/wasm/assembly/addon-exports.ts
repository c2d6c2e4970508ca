// The exports that need the addon. The binary that a page gets leaves them out.
import { transfer } from './indexing/copy';
import { useNativeMicrokernel } from './matmul/native';
import { USES_NATIVE } from './runtime/control';
import { Address, setCallRecord } from './runtime/native';
import { FLOAT64 } from './runtime/simd';
import { gatherNatively } from './sparse/native';

export function useCallRecord(record: usize): void {
  setCallRecord(record);
}

/** Puts the addon's loops in their place. Every thread must then have a call record. */
export function useNativeLoops(
  precision: i32,
  tileRows: i32,
  tileCols: i32,
  slabDepth: i32,
  taskCols: i32,
): void {
  store<i32>(USES_NATIVE, 1);
  if (precision == FLOAT64) useNativeMicrokernel<f64>(tileRows, tileCols, slabDepth, taskCols);
  else useNativeMicrokernel<f32>(tileRows, tileCols, slabDepth, taskCols);
}

export function transferBytes(target: f64, source: f64, bytes: f64): void {
  transfer(<Address>target, <Address>source, <i64>bytes);
}

/** The gathering case of `csrTimesDense`, whose arrays may lie on the host. It needs the addon. */
export function csrTimesRows(
  elementBytes: i32,
  y: f64,
  x: f64,
  xStride: i32,
  width: i32,
  starts: f64,
  indices: f64,
  values: f64,
  rows: i32,
  entries: i32,
): void {
  gatherNatively(
    elementBytes,
    <Address>y,
    <Address>x,
    xStride,
    width,
    <Address>starts,
    <Address>indices,
    <Address>values,
    rows,
    entries,
  );
}
