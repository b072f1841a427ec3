import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as z from 'zod';

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));

/** The source of each module that the package exports, by its name in `dist`. */
export const PUBLIC_MODULES = {
  index: 'packages/core/src/api.ts',
  dbt: 'packages/dbt/src/index.ts',
  postgres: 'packages/postgres/src/index.ts',
  python: 'packages/python/src/index.ts',
  snowflake: 'packages/snowflake/src/index.ts',
  testing: 'packages/engine/src/testing/index.ts',
};

const versions = z.record(z.string(), z.string()).default({});
const manifestSchema = z.object({
  version: z.string().optional(),
  license: z.string().catch('see its text'),
  dependencies: versions,
  optionalDependencies: versions,
  devDependencies: versions,
});

/** `dependencies` includes the optional ones, since those are installed too. */
export function readManifest(folder: string): z.infer<typeof manifestSchema> {
  const manifest = manifestSchema.parse(JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')));
  return { ...manifest, dependencies: { ...manifest.dependencies, ...manifest.optionalDependencies } };
}

/**
 * The package's dependencies are installed beside it. Zod is there for the type declarations, and loads sooner as one file.
 * The AWS SDK is not among them: its parts float within their ranges, and their newer releases drop Node 20.
 */
export function unbundledPackages(): string[] {
  return Object.keys(readManifest(ROOT).dependencies).filter((name) => name !== 'zod');
}
