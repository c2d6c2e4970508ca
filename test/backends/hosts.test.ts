// Hosts that refuse or lack something, imitated before the package loads.
import { describe, expect, it } from 'vitest';
import { cpuQuota } from '../../src/host.js';
import { runScript } from '../support/script.js';

function onHost(setUp, body) {
  return runScript(`${setUp}
    const { configure, full } = await import('matplan');
    const product = (order) => full(order, order, 2).eval().matmul(full(order, order, 3).eval());
    const engine = () => (product(300).plan().steps[0].instructions === 'js' ? 'js' : 'wasm');
    ${body}`);
}

const refusing = (condition) => `let granted = 0;
  WebAssembly.Memory = class extends WebAssembly.Memory {
    constructor(limits) {
      if (${condition}) throw new RangeError('could not allocate memory');
      super(limits);
      granted++;
    }
  };`;

describe('a host that limits shared memory', () => {
  const products = `const answers = [20, 300].map((order) => product(order).eval().get(0, 0));
    answers.push((await product(300).evalAsync()).get(0, 0), product(20).eval().get(0, 0));
    console.log(answers.join(), engine());`;

  it.each([
    ['grants a smaller one', 'limits.maximum > 4096', 'wasm'],
    ['grants none', 'true', 'js'],
    ['grants only one', 'granted > 0', 'js'],
  ])('and %s', (_, condition, engine) => {
    expect(onHost(refusing(condition), products)).toBe(`120,1800,1800,120 ${engine}`);
  });

  it('gets work that is larger than its heap in tiles', () => {
    const body = `const A = full(2000, 2000, 1).eval();
      const sum = A.add(full(2000, 2000, 2).eval());
      console.log(sum.explain().includes('in tiles'), (await sum.evalAsync()).get(1999, 1999));`;
    expect(onHost(refusing('limits.maximum > 1024'), body)).toBe('true 3');
  });
});

it('runs where the memory is unknown and there is only setTimeout', () => {
  const setUp = `process.getBuiltinModule('node:os').totalmem = () => 0;
    process.constrainedMemory = () => 0;
    delete globalThis.setImmediate;
    delete globalThis.MessageChannel;`;
  const body = `const { sizeLimit } = configure({ wasm: false });
    console.log(sizeLimit, (await product(400).evalAsync()).get(0, 0));`;
  expect(onHost(setUp, body)).toBe(`${2 ** 32} 2400`);
});

describe('in a container', () => {
  it('the size limit is half the memory that it may use', () => {
    const setUp = 'process.constrainedMemory = () => 6e8;';
    expect(onHost(setUp, 'console.log(configure().sizeLimit)')).toBe('300000000');
  });

  it.each([
    [{ '/proc/self/cgroup': '0::/\n', 'cpu.max': '150000 100000\n' }, 1.5],
    [{ '/proc/self/cgroup': '0::/\n', 'cpu.max': 'max 100000\n' }, Infinity],
    [{ '/proc/self/cgroup': '0::/a/b\n', 'a/cpu.max': '2 1\n', 'a/b/cpu.max': '4 1\n' }, 2],
    [{ 'cpu/cpu.cfs_quota_us': '300000\n', 'cpu/cpu.cfs_period_us': '100000\n' }, 3],
    [{ 'cpu/cpu.cfs_quota_us': '-1\n', 'cpu/cpu.cfs_period_us': '100000\n' }, Infinity],
    [{}, Infinity],
  ])('the CPU quota is read from %j', (files, quota) => {
    expect(cpuQuota((path) => files[path.replace('/sys/fs/cgroup/', '')] ?? '')).toBe(quota);
  });

  it('the threads keep to the quota', () => {
    const setUp = `const fs = process.getBuiltinModule('node:fs');
      const { readFileSync } = fs;
      process.getBuiltinModule('node:os').availableParallelism = () => 64;
      Object.defineProperty(process, 'platform', { value: 'linux' });
      fs.readFileSync = (path, ...rest) =>
        path === '/sys/fs/cgroup/cpu.max' ? '350000 100000' : readFileSync(path, ...rest);`;
    expect(onHost(setUp, 'console.log(configure().threads)')).toBe('3');
  });
});
