import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

const moduleCache = process.env.TEST_MODULE_CACHE;

export default defineConfig({
  resolve: {
    alias: [
      { find: /^starloom$/, replacement: path('packages/core/src/api.ts') },
      { find: /^starloom\/dbt$/, replacement: path('packages/dbt/src/index.ts') },
      { find: /^starloom\/postgres$/, replacement: path('packages/postgres/src/index.ts') },
      { find: /^starloom\/python$/, replacement: path('packages/python/src/index.ts') },
      { find: /^starloom\/snowflake$/, replacement: path('packages/snowflake/src/index.ts') },
      { find: /^starloom\/testing$/, replacement: path('packages/engine/src/testing/index.ts') },
    ],
  },
  test: {
    include: [
      '{packages,apps,pipelines}/*/test/**/*.test.ts',
      '{workflows,activities,infra,ui}/test/**/*.test.ts',
      'e2e/**/*.test.ts',
    ],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // Much of a test's time is spent waiting for other processes.
    maxWorkers: 3,
    // Each workspace's tests would otherwise compile the same source again.
    experimental: { fsModuleCache: moduleCache !== undefined, fsModuleCachePath: moduleCache },
    env: {
      AWS_EC2_METADATA_DISABLED: 'true',
      // Sparkify would load its tables into the account of whoever runs the tests.
      SNOWFLAKE_ACCOUNT: '',
      SNOWFLAKE_DISABLE_PLATFORM_DETECTION: 'true',
      NEXT_TELEMETRY_DISABLED: '1',
      STARLOOM_TEMPORAL_SOURCE: process.env.STARLOOM_TEMPORAL_SOURCE ?? 'conda-forge,pypi',
    },
  },
});
