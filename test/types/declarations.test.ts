import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Matrix, eye } from 'matplan';
import ts from 'typescript';
import { afterAll, expect, it } from 'vitest';
import { MatrixCore } from '../../src/api/matrix/core.js';
import * as groups from '../../src/api/matrix/groups.js';

const folder = mkdtempSync(join(tmpdir(), 'matplan-types-'));
afterAll(() => rmSync(folder, { recursive: true }));

it("shows methods as Matrix's own in an editor", () => {
  execFileSync(process.execPath, ['scripts/declarations.js', folder]);
  const path = join(folder, 'user.ts');
  const text = `import { eye } from './index.js'; eye(2).named('A').matmul(eye(2)).set(0, 0, 1).T;`;
  writeFileSync(path, text);
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getScriptFileNames: () => [path],
    getScriptVersion: () => '1',
    getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(ts.sys.readFile(name) ?? ''),
    getCompilationSettings: () => ({ strict: true, lib: ['lib.es2023.d.ts'], types: [] }),
    getDefaultLibFileName: ts.getDefaultLibFilePath,
  });

  for (const name of ['named', 'matmul', 'set', 'T']) {
    const hover = service.getQuickInfoAtPosition(path, text.indexOf(`.${name}`) + 1);
    expect(ts.displayPartsToString(hover?.displayParts)).toContain(`) Matrix<"float64">.${name}`);
    expect(hover?.documentation).not.toHaveLength(0);
  }
  const errors = service.getSemanticDiagnostics(join(folder, 'api/matrix/matrix.d.ts'));
  expect(errors.map(({ messageText }) => messageText)).toEqual([]);
});

it('takes each method from one group only', () => {
  const names = [MatrixCore, ...Object.values(groups)]
    .flatMap(({ prototype }) => Object.getOwnPropertyNames(prototype))
    .filter((name) => name !== 'constructor');
  expect(names.filter((name, i) => names.indexOf(name) !== i)).toEqual([]);
  expect(names.filter((name) => !(name in Matrix.prototype))).toEqual([]);
});

it('is an ordinary class, whose methods are not enumerable and return a subclass', () => {
  class Special extends Matrix {}
  expect(Object.keys(Matrix.prototype)).toEqual([]);
  expect(eye(2).constructor).toBe(Matrix);
  expect(new Special(eye(2).share()).T.matmul(eye(2))).toBeInstanceOf(Special);
});
