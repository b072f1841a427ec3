import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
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
import { findDataFiles, isCurrent, type Rendered, readCache, stampOf, writeCache } from './cache.ts';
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
  { root, cacheDirectory, watch, stored }: ProviderContext,
): Promise<DbtModel[]> {
  const folder = resolve(root, project);
  if (!existsSync(join(folder, 'dbt_project.yml')))
    throw new StarloomError('usage', `There is no dbt_project.yml in ${folder}. Name its folder in dbt({ project }).`);
  const cache = resolve(
    root,
    cacheDirectory ?? '.starloom/models',
    `dbt-${digest(relative(root, folder)).slice(0, 8)}`,
  );
  const mapped = Object.fromEntries(Object.entries(sources).map(([source, asset]) => [source, asset.name]));
  const shapes = Object.fromEntries(Object.entries(sources).map(([source, asset]) => [source, shapeOf(asset)]));
  const mappedAsset = (name: string) => Object.values(sources).find((asset) => asset.name === name);

  async function findStored(wanted: Rendered['fromLake']) {
    const found = Object.entries(wanted).map(async ([id, name]) => {
      const rows = await stored(mappedAsset(name) ?? name);
      return rows ? [{ id, name, rows }] : [];
    });
    return (await Promise.all(found)).flat();
  }
  type Stored = Awaited<ReturnType<typeof findStored>>;

  // A snapshot's version is left out: macros are given it with its source's rows added, which is what a run then publishes.
  const requestOf = (given: Stored) => [
    [folder, root, process.cwd(), mapped, shapes],
    given.flatMap(({ name, rows }) => (mappedAsset(name) ? [name, rows.version] : [])),
  ];

  async function render(given: Stored): Promise<Rendered> {
    const [{ runRenderer }, { translate }] = await Promise.all([import('./run-renderer.ts'), import('./translate.ts')]);
    mkdirSync(cache, { recursive: true });
    const before = new Map(
      globSync('**/*.{sql,yml,yaml}', { cwd: folder, absolute: true, ignore: NOT_SOURCE }).map((path) => [
        path,
        stampOf(path),
      ]),
    );
    const scratch = mkdtempSync(join(cache, 'run-'));
    try {
      const pathOf = (id: string) => join(scratch, `${digest(id)}.parquet`);
      for (const { id, rows } of given) await rows.copyTo(pathOf(id));
      const copies = Object.fromEntries(given.map(({ id }) => [id, pathOf(id)]));
      const request = { cache, answer: join(scratch, 'answer.json'), sources: shapes, stored: copies };
      const rendering = await runRenderer(folder, root, request);
      const { stamps, variables } = rendering;
      const rendered = { stamps, variables, ...translate(rendering, { folder, root, mapped }, Object.keys(copies)) };
      // Only a rendering tells which of the lake's rows its macros read.
      const needed = await findStored(rendered.fromLake);
      if (needed.some(({ id }) => !(id in copies)))
        return await render([...given, ...needed.filter(({ id }) => !(id in copies))]);
      writeCache(cache, requestOf(given.filter(({ id }) => id in rendered.fromLake)), rendered);
      return rendered;
    } catch (error) {
      // So that `dev` sees the mistake being mended.
      for (const [path, stamp] of before) watch(path, stampOf(path) !== stamp);
      throw error;
    } finally {
      rmSync(scratch, { recursive: true, force: true });
    }
  }

  const kept = readCache(cache);
  const given = await findStored(kept?.fromLake ?? {});
  const rendered = kept && isCurrent(kept, requestOf(given)) ? kept : await render(given);
  // Rendering takes seconds, in which a file may be saved again.
  for (const [path, stamp] of Object.entries(rendered.stamps)) watch(path, stampOf(path) !== stamp);
  for (const path of findDataFiles(rendered)) watch(path);
  return rendered.models;
}
