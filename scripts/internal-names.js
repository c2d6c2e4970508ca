// The property names that never leave the engine, so that the bundle may shorten them. A user's
// minifier cannot, since it has to assume that any property is public.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);
const ts = require('typescript');

/** The layers whose objects reach users only as the API report says. */
const INNER = /^(graph|planner|scheduler|runtime|linalg|backends|storage)\//;
/** These talk to hosts, other libraries, files or other languages, so every name in them is kept. */
const FOREIGN =
  /^(io\/|api\/files\/|backends\/blas\/|cluster\/(format|redis|queue-)|host\.ts)|(addon|threads|assembly\/runtime\/host|binary\.generated)\.ts$/;
/** Code that is bundled with ours, and typings that TypeScript's own lack. */
const LIBRARIES = [
  'papaparse/papaparse.js',
  'fflate/esm/browser.js',
  '@webgpu/types/dist/index.d.ts',
];

/**
 * Ours wherever the source uses them, though a host has them too or a foreign file mentions them. To use
 * one of them on a host's object, put it in brackets and quotes.
 */
const OURS = `accelerator accept allocate allocateArray allocateDense arrayOf assumptions
  asWritten bandPivots beginStep bound build bytesPerSecond caption choice choose
  colIndices colStride competes declare diagonalPart download engine engines
  factorCholesky factorLu facts flopsPerSecond gap gives guesses handsOver heads ids
  infer isAsync isConfirmed isConjugated isEven isExtreme isLikely isNegated isNew
  isRepeat isSparse isStep isTransposed isVectorised isWhole isZero kernels
  largestAllowed latencySeconds layout leaves mayRecall multiply needs node notes
  offDiagonal offer ofSlot ordered overrides owners pace parallel params pin planOptions
  pointer program rcond reasons recalled remembered remote requireUsable room rowIndices
  rowStride rule rulesFor scales selector setAwaited share slot snapshot stepSeconds
  stored structure takes terms traffic transfers transposed whyNot whyOff`.split(/\s+/);

const wordsOf = (text) => text.match(/[A-Za-z_]\w*/g) ?? [];

function namesOfHosts() {
  const folder = dirname(require.resolve('typescript'));
  return readdirSync(folder)
    .filter((name) => /^lib\.(es|dom)/.test(name))
    .flatMap((name) => readFileSync(join(folder, name), 'utf8').match(/\w+(?=\??[:(<])/g) ?? []);
}

const declaresProperty = (node) =>
  ts.isClassElement(node) ||
  ts.isTypeElement(node) ||
  ts.isObjectLiteralElement(node) ||
  ts.isParameterPropertyDeclaration(node, node.parent);

const isQuotedName = (node) =>
  ts.isStringLiteral(node) &&
  OURS.includes(node.text) &&
  (ts.isComputedPropertyName(node.parent) || ts.isElementAccessExpression(node.parent));

const isHidden = (node) =>
  ts.isClassElement(node) &&
  (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) !== 0;

/** Those that the inner layers declare, unless they are public, foreign, or spelled as a string. */
export function internalNames(root) {
  const read = (...path) => readFileSync(join(root, ...path), 'utf8');
  const declared = new Set();
  const spelt = new Set();
  const kept = new Set(namesOfHosts());
  const keep = (names) => names.forEach((name) => kept.add(name));
  for (const name of readdirSync(join(root, 'etc'))) keep(wordsOf(read('etc', name)));
  for (const path of LIBRARIES)
    keep(read('node_modules', path).match(/(?<=[.'])\w+|\w+(?=\??[:(])/g));

  for (const path of readdirSync(join(root, 'src'), { recursive: true })) {
    const name = path.replaceAll('\\', '/');
    if (!name.endsWith('.ts') || name.endsWith('topics.generated.ts')) continue;
    const text = read('src', name);
    if (FOREIGN.test(name)) {
      keep(wordsOf(text.replace(/^\s*(\/\/|\/?\*).*$/gm, '')));
      continue;
    }
    if (name.includes('/assembly/')) continue;
    const visit = (node) => {
      if (ts.isLiteralTypeNode(node)) return;
      // The bundler leaves a quoted name as it is.
      if (node.parent && isQuotedName(node)) return;
      if (ts.isStringLiteralLike(node)) spelt.add(node.text);
      // A shader's variables are named by the keys of an object.
      if (name.includes('/webgpu/')) {
        if (ts.isTemplateLiteralToken(node)) keep(wordsOf(node.text));
        if (node.name?.text && ts.isObjectLiteralElement(node)) kept.add(node.name.text);
      }
      if (node.name?.text && declaresProperty(node) && (INNER.test(name) || isHidden(node)))
        declared.add(node.name.text);
      // A table outside may be looked up by a user's word.
      if (node.name?.text && ts.isPropertyAssignment(node) && !INNER.test(name))
        kept.add(node.name.text);
      ts.forEachChild(node, visit);
    };
    visit(ts.createSourceFile(name, text, ts.ScriptTarget.Latest, true));
  }
  const unkept = [...declared].filter((name) => /^\w{3,}$/.test(name) && !kept.has(name));
  return [...OURS, ...unkept].filter((name) => !spelt.has(name));
}
