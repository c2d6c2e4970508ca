// Reads from the declarations what each public function and method takes, for src/api/calls.ts.
// The package's entry points are the modules written here, which wrap each function in its check.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { declarationsOf, entryPoints, exportedDeclarations, nameOf, parse } from './help-topics.js';

const ts = createRequire(import.meta.url)('typescript');

/** Methods check these themselves, so their names need not be in every page twice. */
const SELF_CHECKED = /^(Run|Plan|Explain)Options$/;
/** After a builder's first argument a number means something, as in NumPy's `diag(v, 1)`. */
const NUMBER_IS_A_MISTAKE = /(basic|from-values|toeplitz)\.ts$/;

/** The names of a type's properties. `bound` maps type parameters to what they stand for. */
function propertiesOf(type, bound) {
  const inner = (node) => propertiesOf(node, bound);
  if (ts.isTypeLiteralNode(type)) return type.members.map(nameOf);
  if (type.types) return type.types.flatMap(inner);
  const name = (type.typeName ?? type.expression)?.getText();
  if (bound.has(name)) return inner(bound.get(name));
  const [subject, keys] = type.typeArguments ?? [];
  const isListed = (key) => keys.getText().includes(`'${key}'`);
  if (name === 'Pick') return inner(subject).filter(isListed);
  if (name === 'Omit') return inner(subject).filter((key) => !isListed(key));
  if (['Partial', 'Readonly', 'Required'].includes(name)) return inner(subject);
  const [declaration] = name ? declarationsOf(type.getSourceFile(), name) : [];
  if (!declaration) throw new Error(`The options of type ${type.getText()} cannot be listed.`);
  if (ts.isTypeAliasDeclaration(declaration)) return inner(declaration.type);
  const bases = (declaration.heritageClauses ?? []).flatMap(({ types }) => types);
  return [...declaration.members.map(nameOf), ...bases.flatMap(inner)];
}

function isOptions({ name, type }) {
  const isNamed = !ts.isIdentifier(name) || name.text === 'options';
  return isNamed || /^\w+(Options|Style)\b/.test(type?.getText() ?? '');
}

/** The overloads behind a name, each with its type parameters. None if it is not a function. */
function overloadsOf(declarations) {
  const [first] = declarations;
  if (ts.isVariableStatement(first)) {
    const { type } = first.declarationList.declarations[0];
    const [alias] = type?.typeName ? declarationsOf(first.parent, type.typeName.getText()) : [];
    if (!alias?.type || !ts.isFunctionTypeNode(alias.type)) return [];
    const bound = (alias.typeParameters ?? []).map((parameter, i) => [
      nameOf(parameter),
      type.typeArguments?.[i] ?? parameter.default,
    ]);
    return [{ node: alias.type, bound: new Map(bound) }];
  }
  const callable = declarations.filter(
    (node) => ts.isFunctionDeclaration(node) || ts.isMethodDeclaration(node),
  );
  return callable
    .filter(({ body }) => !body || callable.length === 1)
    .map((node) => ({
      node,
      bound: new Map(node.typeParameters?.map((each) => [nameOf(each), each.constraint])),
    }));
}

/** The `Signature` of src/api/calls.ts. */
function signatureOf(overloads, isListed = () => true) {
  const places = [];
  const names = new Set();
  let most = 0;
  for (const { node, bound } of overloads) {
    const last = node.parameters.at(-1);
    most = Math.max(most, last?.dotDotDotToken ? Infinity : node.parameters.length);
    if (!last || !isOptions(last) || !isListed(last.type)) continue;
    places.push(node.parameters.length - 1);
    for (const name of propertiesOf(last.type, bound)) names.add(name);
  }
  if (places.length === 0) return [most];
  const [first, last] = [Math.min(...places), Math.max(...places)];
  return [first, `'${[...names].join(' ')}'`, ...(last > first ? [last] : [])];
}

const byName = (nodes) =>
  [...new Set(nodes.map(nameOf))].map((name) => [name, nodes.filter((n) => nameOf(n) === name)]);

const wrapped = (wrap, ...args) => `/* @__PURE__ */ calls.${wrap}(${args.join(', ')})`;

function entryModule(entry, path) {
  const lines = byName([...new Set(exportedDeclarations(parse(path)))]).flatMap(([name, nodes]) => {
    const overloads = overloadsOf(nodes);
    if (overloads.length === 0) return [];
    const wrap = /^Promise</.test(overloads[0].node.type?.getText()) ? 'checkedAsync' : 'checked';
    const signature = signatureOf(overloads);
    let call = wrapped(wrap, `'${name}'`, `plain.${name}`, ...signature);
    const [first] = overloads[0].node.parameters;
    if (first?.name.text === 'matrices' && /^(readonly|M$)/.test(first.type.getText()))
      call = wrapped('listFirst', call);
    const isCallback = signature[0] === 1 && !NUMBER_IS_A_MISTAKE.test(nodes[0].parent.fileName);
    return `export const ${name} = ${isCallback ? wrapped('asCallback', call) : call};`;
  });
  return [
    `import * as plain from '../../${entry}.js';`,
    "import * as calls from '../calls.js';",
    `export * from '../../${entry}.js';`,
    ...lines,
  ];
}

/** Lists only the methods that `Function.length` does not describe. */
function methodsModule(root) {
  const groups = exportedDeclarations(parse(join(root, 'src/api/matrix/groups.ts')));
  const methods = groups.flatMap(({ members }) => members.filter(ts.isMethodDeclaration));
  const rows = byName(methods).flatMap(([name, nodes]) => {
    const isPublic = !(ts.getCombinedModifierFlags(nodes[0]) & ts.ModifierFlags.Private);
    const isListed = (type) => isPublic && !SELF_CHECKED.test(type.getText());
    // JSON.stringify passes a key.
    const signature = name === 'toJSON' ? [1] : signatureOf(overloadsOf(nodes), isListed);
    const { parameters } = nodes.at(-1);
    const firstDefault = parameters.findIndex((each) => each.initializer || each.dotDotDotToken);
    const length = firstDefault < 0 ? parameters.length : firstDefault;
    return String(signature) === String(length) ? [] : [[name, signature.join(', ')]];
  });
  const distinct = [...new Set(rows.map(([, signature]) => signature))].sort();
  const namesWith = (wanted) => rows.flatMap(([name, each]) => (each === wanted ? name : []));
  return [
    "import type { Signature } from '../calls.js';",
    'export const signatures: [names: string, Signature][] = [',
    ...distinct.map((signature) => `  ['${namesWith(signature).join(' ')}', [${signature}]],`),
    '];',
  ];
}

/** The lines of each module, by its name. */
export function checkedModules(root) {
  const entries = entryPoints(root).map(({ entry, path }) => [entry, entryModule(entry, path)]);
  return [...entries, ['methods', methodsModule(root)]];
}
