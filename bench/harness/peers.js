// Each JavaScript peer, used as its documentation recommends and loaded only when it is wanted.
// `formula` gets the library and the operands; a result counts once the caller can read it.

const nested = ({ rows, cols, values }) =>
  Array.from({ length: rows }, (_, row) =>
    Array.from(values.subarray(row * cols, (row + 1) * cols)),
  );

function once(load) {
  let loaded;
  return () => (loaded ??= load());
}

const adapters = {
  'numpy-ts': {
    load: once(async () => {
      const np = await import('numpy-ts');
      np.configureWasm({ maxMemory: 2 ** 30 });
      return np;
    }),
    build: (np, { rows, cols, dtype, values }) => np.array(values, dtype).reshape(rows, cols),
    read: (result) => result.toArray().flat(),
    dispose: (result) => [result].flat().forEach((array) => array.dispose?.()),
  },
  'ml-matrix': {
    load: once(() => import('ml-matrix')),
    build: (ml, operand) => new ml.Matrix(nested(operand)),
    read: (result) => result.to1DArray(),
  },
  mathjs: {
    load: once(() => import('mathjs')),
    build: (math, operand) => math.matrix(nested(operand), 'dense', 'number'),
    read: (result) => result.toArray().flat(),
  },
  eigen: {
    load: once(async () => {
      const { default: eig } = await import('eigen');
      await eig.ready;
      return eig;
    }),
    build(eig, operand) {
      const matrix = new eig.Matrix(nested(operand));
      eig.GC.pushException(matrix);
      return matrix;
    },
    read: (result) =>
      Array.from({ length: result.rows() * result.cols() }, (_, i) =>
        result.get(Math.floor(i / result.cols()), i % result.cols()),
      ),
    dispose: (_, eig) => eig.GC.flush(),
    drop: (matrix, eig) => eig.GC.popException(matrix),
  },
  'jax-js': {
    load: once(async () => {
      const jax = await import('@jax-js/jax');
      await jax.init('wasm');
      jax.defaultDevice('wasm');
      return jax;
    }),
    build: (jax, { rows, cols, dtype, values }) =>
      jax.numpy.array(values, { shape: [rows, cols], dtype }),
    lend: (array) => array.ref,
    finish: (result) => result.dataSync(),
    read: (values) => values,
    drop: (array) => array.dispose(),
  },
  tfjs: {
    load: once(async () => {
      const tf = await import('@tensorflow/tfjs-core');
      await import('@tensorflow/tfjs-backend-wasm');
      await tf.setBackend('wasm');
      return tf;
    }),
    build: (tf, { rows, cols, values }) => tf.tensor2d(Float32Array.from(values), [rows, cols]),
    finish(result) {
      const values = result.dataSync();
      result.dispose();
      return values;
    },
    read: (values) => values,
    drop: (tensor) => tensor.dispose(),
  },
};

/** Contenders from a table of formulas by peer name. An entry may also be `{ formula, read }`. */
export function peers(operands, formulas) {
  return Object.entries(formulas).map(([name, entry]) => {
    const { formula, ...overrides } = typeof entry === 'function' ? { formula: entry } : entry;
    const { load, build, lend, finish, read, dispose, drop } = { ...adapters[name], ...overrides };
    let library;
    let built = [];
    return {
      name,
      kind: 'js',
      async setUp() {
        library = await load();
        built = operands.map((operand) => build(library, operand));
      },
      run() {
        const result = formula(library, ...(lend ? built.map(lend) : built));
        return finish ? finish(result) : result;
      },
      read: (result) => read(result, library),
      dispose: dispose && ((result) => dispose(result, library)),
      tearDown: () => built.forEach((matrix) => (drop ?? dispose)?.(matrix, library)),
    };
  });
}
