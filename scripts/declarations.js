// Writes the type declarations to dist/, or to the folder given. In the source, Matrix gets its
// members from a core and from groups of methods. Here they move into the one class, so that
// editors, the reference and the API report show them as its own.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const require = createRequire(import.meta.url);
const ts = require('typescript');

const root = fileURLToPath(new URL('..', import.meta.url));
const outDir = resolve(process.argv[2] ?? join(root, 'dist'));

// Checking types is the job of `npm run typecheck`.
const flags = ['-p', join(root, 'tsconfig.build.json'), '--noCheck', '--outDir', outDir];
execFileSync(process.execPath, [require.resolve('typescript/bin/tsc'), ...flags], {
  stdio: 'inherit',
});

function parse(specifier) {
  const path = join(outDir, 'api/matrix', specifier.replace(/\.js$/, '.d.ts'));
  return ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest, true);
}

const textOf = (nodes) => nodes.map((node) => node.getFullText()).join('');

/** The module that each name in the members' signatures comes from. */
const imports = new Map();

function addImport(name, specifier) {
  if ((imports.get(name) ?? specifier) !== specifier)
    throw new Error(`Matrix's groups of methods use two different types called ${name}.`);
  imports.set(name, specifier);
}

/** Returns the members of a module's class, and notes the names that they may refer to. */
function takeMembers(specifier) {
  const file = parse(specifier);
  for (const statement of file.statements) {
    for (const element of statement.importClause?.namedBindings?.elements ?? [])
      addImport(element.getText().replace(/^type /, ''), statement.moduleSpecifier.text);
    if (ts.isInterfaceDeclaration(statement) || ts.isTypeAliasDeclaration(statement))
      addImport(statement.name.text, specifier);
  }
  // Without its `declare module`, the group is no longer a base of Matrix.
  const rest = file.statements.filter((statement) => !ts.isModuleDeclaration(statement));
  writeFileSync(file.fileName, `${textOf(rest)}\n`);
  return textOf(file.statements.find(ts.isClassDeclaration).members);
}

const groups = parse('./groups.js').statements.map(({ moduleSpecifier }) => moduleSpecifier.text);
const members = ['./core.js', ...groups].map(takeMembers).join('');
imports.delete('Matrix');
imports.delete('MatrixCore');

const file = parse('./matrix.js');
const matrix = file.statements.find(ts.isClassDeclaration);
const lines = [
  ...[...imports].map(([name, specifier]) => `import type { ${name} } from '${specifier}';`),
  `${file.text.slice(matrix.pos, matrix.heritageClauses.pos)} {${members}\n}\n`,
];
writeFileSync(file.fileName, lines.join('\n'));
