import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { PUBLIC_MODULES, ROOT, unbundledPackages } from './packaging/manifest.ts';
import { requireCommonJs } from './packaging/require-common-js.ts';

for (const folder of ['chunks', 'renderer', 'starter'])
  rmSync(join(ROOT, 'dist', folder), { recursive: true, force: true });

await build({
  absWorkingDir: ROOT,
  entryPoints: {
    ...PUBLIC_MODULES,
    cli: 'apps/cli/src/main.ts',
    'query-process': 'packages/query/src/run/limited-process.ts',
    'function-process': 'packages/engine/src/functions/child.ts',
    'load-project': 'apps/cli/src/config/load-project.ts',
    'test-process': 'apps/cli/src/config/test-process.ts',
    'web-server': 'apps/cli/src/web/web-server.ts',
  },
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  // Each command then loads only its own code.
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: unbundledPackages(),
  plugins: [
    requireCommonJs([
      '@duckdb/node-api',
      '@temporalio/activity',
      '@temporalio/client',
      '@temporalio/common',
      '@temporalio/worker',
      'jiti',
    ]),
  ],
  banner: {
    js: "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);",
  },
});

cpSync(join(ROOT, 'packages/python/starloom_runner.py'), join(ROOT, 'dist/starloom_runner.py'));
cpSync(join(ROOT, 'packages/dbt/renderer'), join(ROOT, 'dist/renderer'), { recursive: true });

for (const part of ['starloom.config.ts', 'assets', 'models', 'data', 'test']) {
  cpSync(join(ROOT, 'examples/starter', part), join(ROOT, 'dist/starter', part), { recursive: true });
}
