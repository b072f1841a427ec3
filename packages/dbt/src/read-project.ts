import { existsSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import {
  digest,
  duckdbType,
  listColumns,
  type ProviderContext,
  type Readable,
  StarloomError,
  sql,
} from '@starloom/core';
import { globSync } from 'tinyglobby';
import { findDataFiles, type Rendered, readCache, writeCache } from './cache.ts';
import type { DbtModel } from './dbt-model.ts';

const NOT_SOURCE = ['**/node_modules', 'target', 'lake'];

/** A query with an asset's columns and no rows. Null where they are not declared. */
function shapeOf({ columns }: Readable): string | null {
  const values = listColumns(columns).map(({ name, type }) => sql`null::${duckdbType(type)} as ${sql.id(name)}`);
  return values.length > 0 ? sql`select ${sql.join(values)} where false`.text : null;
}

export async function readProject(
  project: string,
  sources: Readonly<Record<string, Readable>>,
  { root, cacheDirectory, watch }: ProviderContext,
): Promise<DbtModel[]> {
  const folder = resolve(root, project);
  if (!existsSync(join(folder, 'dbt_project.yml')))
    throw new StarloomError('usage', `There is no dbt_project.yml in ${folder}. Name its folder in dbt({ project }).`);
  const cache = resolve(
    root,
    cacheDirectory ?? '.starloom/models',
    `dbt-${digest(relative(root, folder)).slice(0, 8)}`,
  );
  const mapped = Object.entries(sources);
  const names = Object.fromEntries(mapped.map(([source, asset]) => [source, asset.name]));
  const shapes = Object.fromEntries(mapped.map(([source, asset]) => [source, shapeOf(asset)]));
  const request = [folder, root, process.cwd(), names, shapes];

  async function render(): Promise<Rendered> {
    const [{ runRenderer }, { translate }] = await Promise.all([import('./run-renderer.ts'), import('./translate.ts')]);
    const rendering = await runRenderer(folder, root, { cache, sources: shapes });
    const { stamps, variables } = rendering;
    const rendered = { stamps, variables, ...translate(rendering, { folder, root, mapped: names }) };
    writeCache(cache, request, rendered);
    return rendered;
  }

  const rendered =
    readCache(cache, request) ??
    (await render().catch((error) => {
      // So that `dev` sees the mistake being mended.
      for (const path of globSync('**/*.{sql,yml,yaml}', { cwd: folder, absolute: true, ignore: NOT_SOURCE }))
        watch(path);
      throw error;
    }));
  for (const path of [...Object.keys(rendered.stamps), ...findDataFiles(rendered)]) watch(path);
  return rendered.models;
}
