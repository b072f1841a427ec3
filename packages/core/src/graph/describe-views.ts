// The engine knows only stored assets. People are shown the views between them, and each query as it was written.
import type { Asset } from '../assets/asset.ts';
import { listColumns } from '../assets/columns.ts';
import type { View, WrittenQuery } from '../assets/table.ts';
import type { AssetDescription, InputDescription } from '../records/deployment.ts';
import { labelsOf } from '../records/select-assets.ts';
import type { Pipeline } from './pipeline.ts';

export function viewsOf({ config }: Pipeline): View[] {
  return config.assets.filter((item) => item.kind === 'view');
}

/** The stored assets whose rows a view reads. */
export function assetsBehind(view: View): Asset[] {
  return Object.values(view.inputs).map(({ asset }) => asset);
}

function checksTableOf(view: View | undefined): string[] {
  return view ? Object.keys(view.inputs).filter((alias) => alias === `${view.name}_checks`) : [];
}

/** The tables that others only wait for. */
export function awaitedTables(pipeline: Pipeline): Set<string> {
  const views = viewsOf(pipeline);
  const queries = [...views, ...pipeline.assets.filter((asset) => asset.kind === 'table')];
  return new Set([...views.flatMap(checksTableOf), ...queries.flatMap(({ written }) => written?.waitsFor ?? [])]);
}

function describeView(view: View): AssetDescription {
  const reads = Object.entries(view.inputs).map(([alias, { asset }]) => ({ alias, asset: asset.name }));
  return {
    name: view.name,
    kind: 'view',
    description: view.description ?? '',
    columns: listColumns(view.columns),
    partitions: null,
    folders: [],
    inputs: [],
    ...labelsOf(view),
    checkedBy: checksTableOf(view)[0],
    sql: null,
    view: { sql: view.sql({}).text, reads },
    location: null,
    checks: [],
    options: {},
  };
}

function dedent(text: string): string {
  const indents = [...text.matchAll(/\n( *)\S/g)].map(([, spaces = '']) => spaces.length);
  return text.replaceAll(`\n${' '.repeat(indents.length > 0 ? Math.min(...indents) : 0)}`, '\n').trim();
}

/** With its views among them, each before what reads it. */
export function withViews(pipeline: Pipeline, stored: readonly AssetDescription[]): AssetDescription[] {
  const views = new Map(viewsOf(pipeline).map((view) => [view.name, view]));
  const all = new Map<string, AssetDescription>();

  function inputOf(reader: AssetDescription, alias: string, asset: string): InputDescription {
    const view = views.get(asset);
    if (!view) return reader.inputs.find((given) => given.alias === alias) ?? { alias, asset };
    add(describeView(view), view.written);
    const behind = reader.inputs.filter((given) => assetsBehind(view).some(({ name }) => name === given.asset));
    const parts = behind.flatMap(({ asset: name, holds }) =>
      holds && !checksTableOf(view).includes(name) ? `of ${name}, ${holds}` : [],
    );
    return { alias, asset, ...(parts.length > 0 && { holds: parts.join('; ') }) };
  }

  function add(described: AssetDescription, written: WrittenQuery | undefined): void {
    if (all.has(described.name)) return;
    const { waitsFor = [], inputs = {} } = written ?? {};
    const read = Object.entries(inputs).filter(([, asset]) => !waitsFor.includes(asset));
    const ofViews = read.flatMap(([, asset]) => checksTableOf(views.get(asset)));
    const asWritten = written && {
      inputs: read.map(([alias, asset]) => inputOf(described, alias, asset)),
      waitsFor: [...waitsFor, ...ofViews].filter((name) => name !== described.name),
      ...(written.file === undefined
        ? { sql: dedent(written.text) }
        : { sql: written.text.trim(), file: written.file }),
    };
    all.set(described.name, { ...described, sql: described.sql && dedent(described.sql), ...asWritten });
  }

  for (const described of stored) {
    const asset = pipeline.asset(described.name);
    add(described, asset.kind === 'table' ? asset.written : undefined);
  }
  for (const view of views.values()) add(describeView(view), view.written);
  return [...all.values()];
}
