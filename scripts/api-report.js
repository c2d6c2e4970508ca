// Compares the public API with the reports in etc/, or with --update rewrites them.
import { fileURLToPath } from 'node:url';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const root = fileURLToPath(new URL('..', import.meta.url));
const updates = process.argv.includes('--update');

for (const entry of ['index', 'node', 'blas', 'cluster']) {
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: `${root}package.json`,
    configObjectFullPath: undefined,
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: `${root}dist/${entry}.d.ts`,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { module: 'nodenext', lib: ['es2023', 'dom'], types: [] },
          files: [`dist/${entry}.d.ts`],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: entry,
        reportFolder: `${root}etc`,
        reportTempFolder: `${root}.cache`,
        // Public signatures mention a few types that are not exported.
        includeForgottenExports: entry === 'index',
      },
      messages: { extractorMessageReporting: { default: { logLevel: 'none' } } },
    },
  });
  const { apiReportChanged } = Extractor.invoke(config, {
    localBuild: updates,
    messageCallback: (message) => (message.handled = true),
  });
  if (apiReportChanged && !updates) {
    console.error(
      `The API differs from etc/${entry}.api.md. If that is meant, run: npm run api -- --update`,
    );
    process.exitCode = 1;
  }
}
