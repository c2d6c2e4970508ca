// Loads the system's BLAS and LAPACK, and calls their Fortran interface, which all vendors have.
import type Koffi from 'koffi';
import { BackendError } from '../../errors.js';
import { wait, type Task } from '../../task.js';
import type { FloatArray } from '../../storage/element-type.js';

const LIBRARIES: Partial<Record<NodeJS.Platform, readonly string[]>> = {
  darwin: ['/System/Library/Frameworks/Accelerate.framework/Accelerate', 'libopenblas.dylib'],
  win32: ['libopenblas.dll', 'openblas.dll', 'mkl_rt.2.dll', 'mkl_rt.dll'],
};
/** Fedora's OpenBLAS has a letter for its threads: p for pthreads and o for OpenMP. */
const UNIX_LIBRARIES = [
  'libopenblasp.so.0',
  'libopenblaso.so.0',
  'libopenblas.so.0',
  'libopenblas.so',
  'libmkl_rt.so.2',
  'libmkl_rt.so',
];
/** Threaded LAPACK routines keep large tables on the stack. */
const STACK_BYTES = 2 ** 24;

/** For each routine, how many arguments it takes, and how many of them are letters. */
const ROUTINES = {
  gemm: [13, 2],
  syrk: [10, 2],
  trmm: [11, 4],
  trsm: [11, 4],
  getrf: [6, 0],
  potrf: [5, 1],
} as const;

export type Routine = keyof typeof ROUTINES;

/** A letter, an integer, or an array that is passed where it lies. */
export type Argument = string | number | FloatArray | Int32Array;

type Native = ReturnType<ReturnType<typeof Koffi.load>['func']>;

/** LAPACK's ilaver writes its version into three integers. Wide ones overwrite the marks behind them. */
function hasWideIntegers(library: ReturnType<typeof Koffi.load>): boolean {
  const version = [0, 1, 2].map(() => Int32Array.of(-1, -1));
  library.func('ilaver_', 'void', ['void *', 'void *', 'void *'])(...version);
  return version.some((words) => !words.includes(-1));
}

export class Library {
  private readonly routines = new Map<string, Native>();

  constructor(
    readonly path: string,
    koffi: typeof Koffi,
  ) {
    const loaded = koffi.load(path);
    if (hasWideIntegers(loaded)) {
      throw new BackendError(
        `${path} takes 64-bit integers, and enableBlas passes 32-bit ones. Use the library's 32-bit (LP64) build.`,
      );
    }
    for (const [routine, [count, letters]] of Object.entries(ROUTINES)) {
      // Fortran passes everything by address, and then the length of each string.
      const parameters = [
        ...new Array<string>(count).fill('void *'),
        ...new Array<string>(letters).fill('size_t'),
      ];
      for (const name of [`s${routine}`, `d${routine}`])
        this.routines.set(name, loaded.func(`${name}_`, 'void', parameters));
    }
  }

  /** With `isAsync` the routine runs on one of Node's own threads, and holds its arrays until it ends. */
  *call(
    isAsync: boolean,
    prefix: 's' | 'd',
    routine: Routine,
    given: readonly Argument[],
  ): Task<void> {
    const native = this.routines.get(prefix + routine) as Native;
    const args: unknown[] = given.map((argument) => {
      if (typeof argument === 'string') return Uint8Array.of(argument.charCodeAt(0));
      return typeof argument === 'number' ? Int32Array.of(argument) : argument;
    });
    args.push(...new Array<number>(ROUTINES[routine][1]).fill(1));
    if (!isAsync) return void native(...args);
    yield* wait(
      new Promise((resolve, reject) => {
        native.async(...args, (error: Error | null) => (error ? reject(error) : resolve(args)));
      }),
    );
  }
}

async function loadKoffi(): Promise<typeof Koffi> {
  let koffi;
  try {
    ({ default: koffi } = await import(/* webpackIgnore: true */ 'koffi'));
  } catch (cause) {
    throw new BackendError('enableBlas needs the package koffi. Run: npm install koffi', { cause });
  }
  try {
    koffi.config({ sync_stack_size: STACK_BYTES, async_stack_size: STACK_BYTES });
  } catch (cause) {
    // The settings are fixed once koffi has loaded any library, and a small stack would overflow.
    const { sync_stack_size: sync = 0, async_stack_size: async = 0 } = koffi.config();
    if (Math.min(sync, async) >= STACK_BYTES) return koffi;
    throw new BackendError(
      'enableBlas needs larger stacks than koffi has, and they are fixed once it has loaded a library. ' +
        'Call enableBlas() before that, or first call ' +
        `koffi.config({ sync_stack_size: ${STACK_BYTES}, async_stack_size: ${STACK_BYTES} }).`,
      { cause },
    );
  }
  return koffi;
}

export async function loadLibrary(given: string | undefined): Promise<Library> {
  const koffi = await loadKoffi();
  const paths = given === undefined ? (LIBRARIES[process.platform] ?? UNIX_LIBRARIES) : [given];
  const failures: unknown[] = [];
  for (const path of paths) {
    try {
      return new Library(path, koffi);
    } catch (error) {
      if (error instanceof BackendError && given !== undefined) throw error;
      failures.push(error);
    }
  }
  throw new BackendError(
    `enableBlas found no library with BLAS and LAPACK among ${paths.join(', ')}. Install OpenBLAS ` +
      '(Debian and Ubuntu: apt install libopenblas0-pthread; Fedora: dnf install openblas-threads), or pass { library: path }.',
    { cause: failures[0] },
  );
}
