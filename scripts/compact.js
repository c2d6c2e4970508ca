// The last step for each file of dist/. Less text loads sooner, and makes a user's page smaller.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const TERSER_OPTIONS = {
  module: true,
  ecma: 2022,
  compress: { passes: 2, pure_getters: true },
  // Stack traces keep their names, and short lines.
  mangle: { toplevel: false, module: false },
  keep_classnames: true,
  format: { preserve_annotations: true, semicolons: false, comments: /@vite-ignore|webpackIgnore/ },
};

/**
 * Arrows are shorter, though V8 takes longer to load them. A function keeps its form if it needs to be
 * hoisted, or has a `this`.
 */
async function withArrows(code) {
  const { default: ts } = await import('typescript');
  const firstMentions = new Map();
  for (const { 0: word, index } of code.matchAll(/[\w$]+/g))
    if (!firstMentions.has(word)) firstMentions.set(word, index);
  const { statements } = ts.createSourceFile('', code, ts.ScriptTarget.Latest);
  const pieces = statements.map((statement) => {
    const { name, body, asteriskToken, modifiers, pos, end } = statement;
    const text = code.slice(pos, end);
    const isPlain = ts.isFunctionDeclaration(statement) && !asteriskToken && !modifiers;
    if (!isPlain || firstMentions.get(name.text) < pos || /\b(this|arguments)\b/.test(text))
      return text;
    return `\nconst ${name.text} = ${code.slice(name.end, body.pos)} =>${code.slice(body.pos, end)};`;
  });
  return pieces.join('');
}

/** In the middle of the code, the kernels' long string would flush gzip's window, at a cost of 2 kB. */
function withBinaryLast(code) {
  const binary = /"[\w+/=]{10000,}"/.exec(code)?.[0];
  return binary
    ? `${code.replace(binary, 'PACKED_KERNELS')}\nvar PACKED_KERNELS=${binary}\n`
    : code;
}

/** One character beyond ASCII makes an engine decode the whole file slowly, and hold it at two bytes each. */
function inAscii(code) {
  const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return code.replace(/[\u0080-\uffff]/g, escaped);
}

/** Terser takes seconds, so its results are kept in the `cache` folder. */
export async function compacted(code, cache) {
  if (process.env.MATPLAN_READABLE) return inAscii(code);
  const digest = createHash('sha256').update(readFileSync(new URL(import.meta.url)));
  const path = join(cache, digest.update(code).digest('hex'));
  if (!existsSync(path)) {
    const { minify } = await import('terser');
    const options = structuredClone(TERSER_OPTIONS);
    // Inlining a package's name into its import() drops the comments that keep bundlers off it.
    if (code.includes('webpackIgnore')) options.compress = false;
    const result = await minify(await withArrows(code), options);
    mkdirSync(cache, { recursive: true });
    writeFileSync(path, inAscii(withBinaryLast(result.code)));
  }
  return readFileSync(path, 'utf8');
}
