import * as matplan from 'matplan';
import * as files from 'matplan/node';
import { describe, expect, it } from 'vitest';

const { help, OptionError } = matplan;

describe('help', () => {
  it('gives the signature, summary, example and related names of a method', async () => {
    const text = await help('solve');
    expect(text).toMatch(/^Matrix\.solve\(\w+: Matrix.*\n\n[A-Z]/);
    expect(text).toMatch(/Example:\n(.*\n)*.*\.solve\(/);
    expect(text).toMatch(/See also: [^]*inverse/);
    expect(await help('Matrix.solve()')).toContain(text.split('\n')[0]);
  });

  it('gives the fields of an options type, and where a name is imported from', async () => {
    expect(await help('PrintOptions')).toContain('  precision: Significant digits');
    expect(await help('readMatrix')).toContain("From 'matplan/node'.");
  });

  it('knows and lists every export', async () => {
    const listed = (await help()).split(/[\s,]+/);
    for (const name of [...Object.keys(matplan), ...Object.keys(files)]) {
      expect(listed).toContain(name);
      expect(await help(name)).toContain(name);
    }
  });

  it('leaves out what is internal', async () => {
    await expect(help('derive')).rejects.toThrow(OptionError);
  });

  it('suggests names for one that it does not know', async () => {
    await expect(help('inv')).rejects.toThrow(/Did you mean [^?]*inverse/);
    await expect(help('Transposed')).rejects.toThrow(/Did you mean transpose/);
    await expect(help(5)).rejects.toThrow(OptionError);
  });
});
