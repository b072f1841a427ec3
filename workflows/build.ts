import { mkdir, writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { bundleWorkflowCode, DefaultLogger } from '@temporalio/worker';

const { code } = await bundleWorkflowCode({
  workflowsPath: fileURLToPath(new URL('src/index.ts', import.meta.url)),
  // Every worker parses the source map as it starts, and needs only its positions.
  webpackConfigHook: (config) => ({ ...config, devtool: 'inline-nosources-source-map' }),
  logger: new DefaultLogger('WARN'),
});
await mkdir(new URL('../dist', import.meta.url), { recursive: true });
await writeFile(new URL('../dist/workflows.js', import.meta.url), code);
