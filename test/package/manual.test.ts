// Every example, and every TypeScript block of the manual, compiles strictly and runs.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { transformSync } from 'esbuild';
import { beforeAll, describe, expect, it } from 'vitest';
import { softwareAdapterEnvironment } from '../support/chromium.js';
import { projectRoot } from '../support/script.js';

const inProject = (...path) => join(projectRoot, ...path);
const filesIn = (folder, ending) =>
  readdirSync(inProject(folder))
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name}`);

const pages = ['README.md', 'CONTRIBUTING.md', ...filesIn('docs', '.md')];
const textOf = (page) => readFileSync(inProject(page), 'utf8');
const blocks = pages.flatMap((page) =>
  [...textOf(page).matchAll(/^```(?:ts|js)\n([^]*?)^```/gm)].map(([, source], i) => ({
    name: `${page.replace(/\W/g, '-')}-${i + 1}.ts`,
    source,
  })),
);
// Inside the project, so that 'matplan' resolves to it.
const folder = inProject('.cache/manual');

const node = (...args) =>
  promisify(execFile)(process.execPath, args, {
    cwd: folder,
    env: { ...process.env, ...softwareAdapterEnvironment },
    timeout: 110_000,
  });
const runTypeScript = (file) => node('--import', 'tsx', file);

beforeAll(() => {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const { name, source } of blocks) {
    writeFileSync(join(folder, name), `${source}\nexport {};\n`);
    // A loader in each process would take longer than the block.
    writeFileSync(join(folder, `${name}.mjs`), transformSync(source, { loader: 'ts' }).code);
  }
});

describe.concurrent('the manual', () => {
  it.each(blocks)('runs $name', async ({ name }) => {
    const failure = await node(`${name}.mjs`).then(() => undefined, String);
    expect(failure).toBeUndefined();
  });

  it.each(filesIn('examples', '.ts'))('runs %s', async (file) => {
    expect((await runTypeScript(inProject(file))).stdout).not.toBe('');
  });
});

it('compiles under strict TypeScript', async () => {
  const paths = { matplan: [inProject('src/index.ts')], 'matplan/*': [inProject('src/*.ts')] };
  const compilerOptions = {
    paths,
    rootDir: projectRoot,
    incremental: false,
    tsBuildInfoFile: null,
    noUnusedLocals: false,
  };
  const config = {
    extends: inProject('tsconfig.json'),
    compilerOptions,
    include: ['*.ts', inProject('examples')],
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  const { stdout } = await node(inProject('node_modules/typescript/bin/tsc')).catch(
    (error) => error,
  );
  expect(stdout).toBe('');
});

it.each(pages)('%s links only to files that exist', (page) => {
  const targets = [
    ...textOf(page)
      .replace(/```[^]*?```|`.*?`/g, '')
      .matchAll(/\]\((?!https?:)([^)#]+)/g),
  ].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(inProject(dirname(page), target)))).toEqual([]);
});
