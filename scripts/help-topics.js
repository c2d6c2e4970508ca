// Finds the public declarations by following the entry points' exports, and reads their doc
// comments. It parses without type-checking, which would take seconds.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

// An import would first scan the whole compiler for its export names.
const ts = createRequire(import.meta.url)('typescript');

const MOST_RELATED = 6;
const LONGEST_SIGNATURE = 240;

const parsed = new Map();

export function parse(path) {
  if (!parsed.has(path)) {
    parsed.set(
      path,
      ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest, true),
    );
  }
  return parsed.get(path);
}

function moduleOf({ moduleSpecifier, parent }) {
  if (!moduleSpecifier) return parent;
  return parse(join(dirname(parent.fileName), moduleSpecifier.text.replace(/\.js$/, '.ts')));
}

export function nameOf(node) {
  return (
    ts.isVariableStatement(node) ? node.declarationList.declarations[0] : node
  ).name?.getText();
}

function hasModifier(node, keyword) {
  return node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind[keyword]) ?? false;
}

/** The declarations behind a name in a file; a function has one for each overload. */
export function declarationsOf(file, name) {
  return file.statements.flatMap((statement) => {
    if (nameOf(statement) === name) return [statement];
    const list = statement.importClause?.namedBindings ?? statement.exportClause;
    const element =
      statement.moduleSpecifier && list?.elements?.find((item) => item.name.text === name);
    return element
      ? declarationsOf(moduleOf(statement), (element.propertyName ?? element.name).text)
      : [];
  });
}

export function exportedDeclarations(file) {
  return file.statements.flatMap((statement) => {
    if (!ts.isExportDeclaration(statement))
      return hasModifier(statement, 'ExportKeyword') ? [statement] : [];
    const source = moduleOf(statement);
    if (!statement.exportClause) return exportedDeclarations(source);
    return statement.exportClause.elements.flatMap(({ name, propertyName }) =>
      declarationsOf(source, (propertyName ?? name).text),
    );
  });
}

/** The doc comment as its summary and the texts of its tags; undefined if there is none. */
function docOf(node) {
  const comment = node.jsDoc?.at(-1)?.getText();
  if (!comment || comment.includes('@internal')) return undefined;
  const text = comment.slice(3, -2).replace(/^ *\* ?/gm, '');
  const [summary, ...tags] = text.replace(/\{@link ([^}\s]+)[^}]*\}/g, '`$1`').split(/^(?=@\w)/m);
  const tagged = (tag) =>
    tags.filter((part) => part.startsWith(tag)).map((part) => part.slice(tag.length).trim());
  return {
    summary: summary.trim().replace(/(?<!\n)\n(?!\n)/g, ' '),
    examples: tagged('@example').map((example) => example.replace(/^```.*\n?/gm, '').trim()),
    links: tagged('@see').flatMap((see) => see.match(/[\w.]+/g) ?? []),
  };
}

/** The groups of methods that `Matrix` copies into itself. */
function groupsOf(declaration) {
  if (nameOf(declaration) !== 'Matrix') return [];
  const folder = dirname(declaration.getSourceFile().fileName);
  return exportedDeclarations(parse(join(folder, 'groups.ts')));
}

/** The documented public members of a class or an interface, inherited ones included. */
function membersOf(declaration) {
  const own = (declaration.members ?? []).filter(
    (member) =>
      member.name &&
      docOf(member) &&
      !hasModifier(member, 'PrivateKeyword') &&
      !hasModifier(member, 'ProtectedKeyword'),
  );
  const inherited = (declaration.heritageClauses ?? [])
    .filter(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)
    .flatMap(({ types }) => types)
    .flatMap(({ expression }) => declarationsOf(declaration.getSourceFile(), expression.getText()))
    .concat(groupsOf(declaration))
    .flatMap(membersOf);
  const ownNames = own.map(nameOf);
  return [...new Set(inherited.filter((member) => !ownNames.includes(nameOf(member)))), ...own];
}

function oneLine(node) {
  return node
    .getText()
    .replace(/\s+/g, ' ')
    .replace(/([([<]) /g, '$1')
    .replace(/,? ([)\]])/g, '$1');
}

function parameterText({ name, type, dotDotDotToken, questionToken, initializer }) {
  const label = ts.isIdentifier(name) ? name.text : 'options';
  const mark = questionToken || initializer ? '?' : '';
  return `${dotDotDotToken ? '...' : ''}${label}${mark}${type ? `: ${oneLine(type)}` : ''}`;
}

function signatureOf(node, name) {
  if (ts.isClassDeclaration(node)) return `class ${name}`;
  if (ts.isInterfaceDeclaration(node)) return `interface ${name}`;
  if (ts.isTypeAliasDeclaration(node)) {
    const text = oneLine(node).replace(/^export |;$/g, '');
    return text.length <= LONGEST_SIGNATURE ? text : `type ${name}`;
  }
  const isCalled = node.parameters && !ts.isAccessor(node);
  const parameters = isCalled ? `(${node.parameters.map(parameterText).join(', ')})` : '';
  return name + parameters + (node.type ? `: ${oneLine(node.type)}` : '');
}

/** One topic for each name among the nodes, with its overloads merged. */
function topicsOf(nodes, group, prefix = '') {
  const documented = nodes.filter(docOf);
  return [...new Set(documented.map(nameOf))].map((shortName) => {
    const overloads = documented.filter((node) => nameOf(node) === shortName);
    const [first] = overloads;
    const docs = overloads.map(docOf);
    const name = prefix + shortName;
    const fields = ts.isInterfaceDeclaration(first) ? membersOf(first) : [];
    return {
      name,
      group,
      kind: ts.isInterfaceDeclaration(first) || ts.isTypeAliasDeclaration(first) ? 'type' : 'value',
      signatures: overloads.map((node) => signatureOf(node, name)),
      summary: [...new Set(docs.map(({ summary }) => summary))].join('\n\n'),
      fields: fields.map((field) => `${nameOf(field)}: ${docOf(field).summary}`),
      example: docs.flatMap(({ examples }) => examples).join('\n'),
      links: docs.flatMap(({ links }) => links),
      file: first.getSourceFile().fileName,
    };
  });
}

/** Its @see tags, the names that it mentions, its option types, then its neighbours in its file. */
function relatedNames(topic, topics) {
  const short = (name) => name.split('.').at(-1);
  const known = new Set(topics.map(({ name }) => short(name)));
  const siblings = topics.filter(({ file, kind }) => file === topic.file && kind === 'value');
  const distance = (other) => Math.abs(siblings.indexOf(other) - siblings.indexOf(topic));
  const candidates = [
    ...topic.links,
    ...(topic.summary.match(/(?<=`)[\w.]+(?=\(.*?\)`)/g) ?? []),
    ...(topic.signatures.join().match(/\w+Options/g) ?? []),
    ...siblings.toSorted((a, b) => distance(a) - distance(b)).map(({ name }) => name),
  ].map(short);
  const others = candidates.filter((name) => known.has(name) && name !== short(topic.name));
  return [...new Set(others)].slice(0, MOST_RELATED);
}

/** The modules that the package exports: what users import, and its source. */
export function entryPoints(root) {
  const { name, exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  return Object.keys(exports).flatMap((subpath) => {
    const entry = subpath.slice(2) || 'index';
    const path = join(root, 'src', `${entry}.ts`);
    return existsSync(path) ? [{ specifier: name + subpath.slice(1), entry, path }] : [];
  });
}

export function helpTopics(root) {
  const topics = entryPoints(root).flatMap(({ specifier, path }) => {
    const declarations = [...new Set(exportedDeclarations(parse(path)))];
    const members = declarations
      .filter(ts.isClassDeclaration)
      .flatMap((owner) => topicsOf(membersOf(owner), nameOf(owner), `${nameOf(owner)}.`));
    return [...topicsOf(declarations, specifier), ...members];
  });
  const scaffolding = { links: undefined, file: undefined };
  return topics.map((topic) => ({
    ...topic,
    ...scaffolding,
    related: relatedNames(topic, topics),
  }));
}
