// Every row and reject that the lake keeps of a source: now, in earlier versions, and on branches.

import {
  duckdbType,
  groupBy,
  listColumns,
  type Manifest,
  mapInGroups,
  rowFilesOf,
  type Source,
  type Sql,
  type StoredFile,
  sql,
} from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { asStaged } from '@starloom/ingest';
import { type Lake, listBranches, listFailedRejects } from '@starloom/lake';
import { ORIGIN_COLUMNS, scanFiles } from '@starloom/rows';
import { isIntact } from '../../common/data-files.ts';
import { keptEntries, keptOnBranch } from '../../common/kept-versions.ts';

export interface KeptRows {
  /** With the declared columns, `_file` and `_line`. A record stands once for each file that has it. */
  readonly rows: Sql;
  /** The same of the latest version alone. */
  readonly current: Sql;
  readonly rejects: Sql | null;
  /** The files on this machine that these read. */
  readonly paths: readonly string[];
}

async function localFiles(lake: Lake, manifests: readonly Manifest[], filesOf: (manifest: Manifest) => StoredFile[]) {
  const stored = manifests.flatMap((manifest) => filesOf(manifest).map((file) => ({ manifest, file })));
  const distinct = [...new Map(stored.map((one) => [one.file.key, one])).values()];
  const isThere = await mapInGroups(distinct, ({ file }) => isIntact(lake, file));
  const intact = distinct.filter((_, index) => isThere[index]);
  const paths = await lake.localPaths(intact.map(({ file }) => file));
  return intact.map(({ manifest, file }, index) => ({
    key: file.key,
    columns: manifest.columns,
    path: paths[index] ?? '',
  }));
}

/** An earlier version may have a column under another name or type, or not at all. */
function declaredColumns(source: Source, stored: Manifest['columns']): Sql[] {
  return listColumns(source.columns).map((column) => {
    const { fields } = asStaged(column);
    const sameField = stored?.filter((own) => own.fields.some((field) => fields.includes(field))) ?? [];
    const isNamesake = ({ name }: { readonly name: string }) => name === column.name;
    const found = sameField.find(isNamesake) ?? sameField[0] ?? stored?.find(isNamesake);
    return sql`try_cast(${found ? sql.id(found.name) : null} as ${duckdbType(column.type)}) as ${sql.id(column.name)}`;
  });
}

function scanAll(source: Source, all: readonly { columns: Manifest['columns']; path: string }[]): Sql {
  const scans = [...groupBy(all, ({ columns }) => JSON.stringify(columns)).values()].map((files) => {
    const stored = files[0]?.columns ?? [];
    const rows = scanFiles(
      [...stored, ...ORIGIN_COLUMNS],
      files.map(({ path }) => ({ path, pathValues: {} })),
      'staged',
    );
    return sql`select ${sql.join(declaredColumns(source, stored))}, _file, _line from (${rows})`;
  });
  const none = sql`select ${sql.join(declaredColumns(source, null))}, '' as _file, 0 as _line where false`;
  return sql`(${sql.join([...scans, none], ' union all ')})`;
}

export async function keptRowsOf(lake: Lake, source: Source): Promise<KeptRows> {
  const names = [source.name, ...(source.was ? [source.was] : [])];
  const branches = await listBranches(lake);
  const versions = names.flatMap((name) => [
    keptEntries(lake.trunk.log(name)),
    ...branches.map((branch) => keptOnBranch(branch, name)),
  ]);
  const manifests = (await Promise.all(versions)).flat();
  const data = await localFiles(lake, manifests, rowFilesOf);
  const published = await localFiles(lake, manifests, (manifest) => (manifest.rejects ? [manifest.rejects] : []));
  const failed = (await Promise.all([lake, ...branches.map((branch) => branch.lake)].map(listFailedRejects))).flat();
  const rejects = [
    ...published.map(({ path }) => path),
    ...(await lake.localPaths(failed.flatMap(({ asset, file }) => (names.includes(asset) ? [file] : [])))),
  ];

  const latest = new Set((await lake.manifests(source.name)).flatMap(rowFilesOf).map(({ key }) => key));
  return {
    rows: scanAll(source, data),
    current: scanAll(
      source,
      data.filter(({ key }) => latest.has(key)),
    ),
    rejects: rejects.length > 0 ? readParquet(rejects) : null,
    paths: [...data.map(({ path }) => path), ...rejects],
  };
}
