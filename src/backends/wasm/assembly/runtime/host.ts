/** Throws in the host. */
export declare function outOfMemory(bytes: f64): void;

/** Called now and then while the leader waits for others; throws when they are taken for dead. */
export declare function stalled(round: i32): void;

/** Called between tasks of a run that reports its progress; it may throw. */
export declare function tick(): void;

/** Runs the addon's loop that this thread's call record describes. */
export declare function runNativeLoop(): void;
