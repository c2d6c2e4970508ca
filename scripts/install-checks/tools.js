// The package under other people's loaders: Jest, webpack and Cloudflare's workerd.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { ownTool, run, withTools, write } from './projects.js';

const jestSuite = `
const { Matrix, OptionError, help, matrix, ones, vector } = require('matplan');
const { readMatrix, writeMatrix } = require('matplan/node');
require('matplan/blas');
require('matplan/cluster');

test('toEqual compares values', () => {
  const v = vector([1, 2]);
  expect(v.add(v)).toEqual(vector([2, 4]));
  expect({ v: v.T.T }).toStrictEqual({ v: v.toFormat('csr') });
  expect(v.add(1)).not.toEqual(v.add(2));
  expect(() => expect(v.add(1)).toEqual(v)).toThrow(/Expected/);
  expect(() => v.round(2)).toThrow(OptionError);
});

test('the entry points share one class', async () => {
  for (const file of ['a.csv', 'a.npy', 'a.mtx']) {
    await writeMatrix(file, matrix([[1, 2]]));
    expect(await readMatrix(file)).toBeInstanceOf(Matrix);
    expect(await readMatrix(file)).toEqual(matrix([[1, 2]]));
  }
});

test('the addon, the threads and the parts that load late work', async () => {
  const square = ones(600, 600).eval();
  const product = square.matmul(square.add(1).eval());
  expect(product.plan().steps[0].instructions).toMatch(/avx|neon/);
  expect((await product.evalAsync()).get(599, 599)).toBe(1200);
  expect(product.toTypedArray()).toBeInstanceOf(Float64Array);
  expect(await help('solve')).toMatch(/solve/);
}, 60_000);
`;

export function jest() {
  const folder = withTools('jest', 'jest');
  write(folder, { 'matplan.test.js': jestSuite });
  run(folder, [process.execPath, 'node_modules/jest/bin/jest.js']);
}

/** Multiplies, solves and awaits, at a size that is past the paths for small matrices. */
const work = `
import { Matrix, eye, ones } from 'matplan';
async function work() {
  const A = ones(200, 200).add(eye(200)).eval();
  const product = A.matmul(A).eval().get(0, 0);
  const solution = Math.round(1 / A.solve(ones(200, 1)).get(0, 0));
  const awaited = (await A.matmul(A.add(1)).evalAsync()).get(0, 0);
  return ['worked', product, solution, awaited].join(' ');
}`;
const WORKED = 'worked 203 201 404';

// The hint about 244 KiB of script is off: the size of a page has a test of its own.
const webpackBuild = `
const config = (target) => ({
  mode: 'production',
  target,
  entry: ['./both.js', './' + target + '.mjs'],
  output: { path: __dirname + '/' + target, publicPath: '' },
  performance: false,
});
require('webpack')(['web', 'node'].map(config), (error, stats) => {
  if (error) throw error;
  if (stats.hasErrors() || stats.hasWarnings()) console.log(stats.toString('errors-warnings'));
});`;
const page = `${work}
if (globalThis.required !== Matrix) throw new Error('There are two Matrix classes.');
work().then(console.log);`;

export function webpack() {
  const folder = withTools('webpack', 'webpack');
  write(folder, {
    'build.js': webpackBuild,
    'both.js': "globalThis.required = require('matplan').Matrix;",
    'web.mjs': `${page}
import * as all from 'matplan';
globalThis.all = all;`,
    'node.mjs': `${page}
import * as files from 'matplan/node';
import * as blas from 'matplan/blas';
import * as cluster from 'matplan/cluster';
globalThis.all = [files, blas, cluster];`,
  });
  assert.equal(run(folder, [process.execPath, 'build.js']).trim(), '');
  assert.equal(run(folder, [process.execPath, 'node/main.js']).trim(), WORKED);
  const asPage = "globalThis.self = globalThis; require('./web/main.js');";
  assert.equal(run(folder, [process.execPath, '-e', asPage]).trim(), WORKED);
}

const worker = `${work}
export default {
  async test() {
    const result = await work();
    if (result !== '${WORKED}') throw new Error(result);
  },
};`;
const service = (name, flags) => `(name = "${name}", worker = (
  modules = [(name = "worker", esModule = embed "bundled.js")],
  compatibilityDate = "2025-09-15",
  compatibilityFlags = ${JSON.stringify(flags)},
))`;
const workerdConfig = `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [${service('plain', [])}, ${service('node', ['nodejs_compat'])}],
);`;

export function workerd() {
  const folder = withTools('workerd', '@cloudflare/workerd-linux-64');
  write(folder, { 'worker.mjs': worker, 'config.capnp': workerdConfig });
  // Bundled as Cloudflare's wrangler does it.
  const flags = ['--bundle', '--format=esm', '--conditions=workerd,worker,browser'];
  run(folder, [ownTool('esbuild'), 'worker.mjs', ...flags, '--outfile=bundled.js']);
  const binary = join(folder, 'node_modules/@cloudflare/workerd-linux-64/bin/workerd');
  for (const name of ['plain', 'node']) run(folder, [binary, 'test', 'config.capnp', name]);
}
