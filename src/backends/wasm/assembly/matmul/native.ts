// The microkernel whose loops are the addon's: native/loops/matmul.h and copy.h.
import { pass, passFirst, runLoop } from '../runtime/native';
import { MULTIPLY, PACK, SOLVE } from '../runtime/native-codes';
import { microkernelOf } from './microkernel';

export function useNativeMicrokernel<T>(
  tileRows: i32,
  tileCols: i32,
  slabDepth: i32,
  taskCols: i32,
): void {
  const kernel = microkernelOf<T>();
  kernel.tileRows = tileRows;
  kernel.tileCols = tileCols;
  kernel.slabDepth = slabDepth;
  kernel.taskCols = taskCols;
  kernel.readsInPlace = true;
  kernel.pack = (target, source, lineStride, depthStride, lines, depth, width) => {
    passFirst(target, source, lineStride);
    pass(3, depthStride, lines, depth, width, 0, 0);
    runLoop(PACK, sizeof<T>(), 0);
  };
  kernel.multiplyTiles = (tiles) => {
    passFirst(tiles.c, tiles.a, tiles.b);
    pass(
      3,
      tiles.cStride,
      tiles.aRowStride,
      tiles.aStepStride,
      tiles.aSliverStride,
      tiles.bStepStride,
      tiles.bSliverStride,
    );
    pass(9, tiles.rows, tiles.cols, tiles.depth, tiles.accumulates, 0, 0);
    runLoop(MULTIPLY, sizeof<T>(), tiles.alpha);
  };
  kernel.solveStrip = (sliver, x, b, bStride, first, end, order, cols, isUnit) => {
    passFirst(sliver, x, b);
    pass(3, bStride, first, end, order, cols, isUnit);
    runLoop(SOLVE, sizeof<T>(), 0);
  };
}
