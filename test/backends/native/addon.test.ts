import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { configure, full, matrix, OptionError, randn } from 'matplan';
import { afterEach, expect, it } from 'vitest';
import { describeIf } from '../../support/needs.js';
import { projectRoot } from '../../support/script.js';

const addon = join(projectRoot, `dist/native/${process.platform}-${process.arch}.node`);
const sets = existsSync(addon) ? createRequire(import.meta.url)(addon).instructionSets : [];
const defaults = configure();
afterEach(() => configure(defaults));

function node(args, env = {}, cwd = projectRoot) {
  const options = {
    cwd,
    encoding: 'utf8',
    env: { ...process.env, MATPLAN_INSTRUCTIONS: '', ...env },
  };
  const { stdout, stderr } = spawnSync(process.execPath, ['--no-warnings', ...args], options);
  return (stdout + stderr).trim();
}

const PRODUCT = `import { full } from './dist/index.js';
const product = full(300, 300, 2).eval().matmul(full(300, 300, 3).eval());
console.log(product.plan().steps[0].instructions, product.eval().get(299, 299));`;
const product = ['--input-type=module', '-e', PRODUCT];

describeIf(sets.length > 0, 'a C compiler', 'the addon', () => {
  it.each(sets.map(({ name }) => name))('agrees with JavaScript on %s', (name) => {
    expect(node(['test/backends/native/exercise.js'], { MATPLAN_INSTRUCTIONS: name })).toBe(name);
  });

  it('is used by default, on the best instructions', () => {
    expect(node(product)).toBe(`${sets[0].name} 1800`);
  });

  it('gives way to wasm without a sound where it is refused', () => {
    expect(node(['--no-addons', ...product])).toBe('wasm 1800');
    const flags = process.allowedNodeEnvironmentFlags;
    const permission = flags.has('--permission') ? '--permission' : '--experimental-permission';
    expect(node([permission, '--allow-fs-read=*', ...product])).toBe('wasm 1800');
  });

  it('gives way to wasm where it is missing', () => {
    const folder = mkdtempSync(join(tmpdir(), 'matplan-'));
    const filter = (path) => !/\.(node|wasm|ts)$/.test(path);
    cpSync(join(projectRoot, 'dist'), join(folder, 'dist'), { recursive: true, filter });
    cpSync(join(projectRoot, 'package.json'), join(folder, 'package.json'));
    expect(node(product, {}, folder)).toBe('wasm 1800');
    rmSync(folder, { recursive: true });
  });

  it('can be turned off, and the plan says what runs', () => {
    const lazy = () => randn(99, 99).matmul(randn(99, 99));
    configure({ native: false });
    expect(lazy().plan().steps[0].instructions).toBe('wasm');
    expect(lazy().explain()).toMatch(/ wasm /);
    configure({ wasm: false });
    expect(lazy().plan().steps[0].instructions).toBe('js');
    expect(() => configure({ native: 'yes' })).toThrow(OptionError);
  });

  it.each(['eval', 'evalAsync'])(
    'survives a buffer that is given away during %s',
    async (method) => {
      const order = 1500;
      const values = new Float64Array(order * order).fill(2);
      const A = matrix(values, { shape: [order, order], copy: false });
      const onProgress = () => {
        if (values.length > 0) structuredClone(values.buffer, { transfer: [values.buffer] });
      };
      const result = await A.matmul(full(order, order, 3).eval())[method]({ onProgress });
      expect(values).toHaveLength(0);
      expect(result.rows).toBe(order);
      expect(
        full(200, 200, 1)
          .eval()
          .matmul(full(200, 200, 1).eval())
          .get(0, 0),
      ).toBe(200);
    },
  );

  it('never hands out an array that the caller lent', () => {
    const values = new Float64Array(200 * 200).fill(1);
    const A = matrix(values, { shape: [200, 200], copy: false });
    const results = [A.T.eval(), A.scale(1).eval(), A.matmul(A).eval()];
    values.fill(7);
    expect(results.map((result) => result.get(199, 199))).toEqual([1, 1, 200]);
  });
});
