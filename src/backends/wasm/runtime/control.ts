// Word indices into the control block; assembly/runtime/control.ts has the full layout.

export const THREADS = 16;
export const FAILED = 17;

/** A thread that is silent for this long, plus ten times the call's time so far, is taken for dead. */
export const PATIENCE_MILLISECONDS = 3000;
