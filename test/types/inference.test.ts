import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { promotions } from '../support/dtypes.js';
import { projectRoot } from '../support/script.js';

const claims = join(projectRoot, 'test/types/inference.ts');
const helpers = join(projectRoot, 'test/types/generic.ts');

const promotionClaims = promotions.map(
  ([left, right, result]) =>
    `typeOf(ones(1, 1, { dtype: '${left}' }).add(ones(1, 1, { dtype: '${right}' })).dtype).is<'${result}'>(true);`,
);

it('infers the dtype of each result, and refuses values of the wrong type', () => {
  const { config } = ts.readConfigFile(join(projectRoot, 'tsconfig.json'), ts.sys.readFile);
  const options = {
    ...ts.convertCompilerOptionsFromJson(config.compilerOptions, projectRoot).options,
    rootDir: projectRoot,
    paths: { matplan: [join(projectRoot, 'src/index.ts')] },
  };
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => {
    const text = ts.sys.readFile(path);
    return join(path) === claims ? [text, ...promotionClaims].join('\n') : text;
  };
  const program = ts.createProgram([claims, helpers], options, host);
  const diagnostics = [claims, helpers].flatMap((path) =>
    program.getSemanticDiagnostics(program.getSourceFile(path)),
  );
  const problems = diagnostics.map(({ file, start, messageText }) => {
    const { line } = file.getLineAndCharacterOfPosition(start);
    return `${file.text.split('\n')[line]}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });
  expect(problems).toEqual([]);
});
