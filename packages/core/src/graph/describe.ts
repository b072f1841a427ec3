import type { Asset } from '../assets/asset.ts';
import { listColumns } from '../assets/columns.ts';
import { partitionFolders } from '../assets/layout.ts';
import type { AssetDescription } from '../records/deployment.ts';
import { labelsOf } from '../records/select-assets.ts';
import { builtinChecks } from './builtin-checks.ts';
import { withViews } from './describe-views.ts';
import { columnsOf, partitionsOf, schemeOfAsset } from './edges.ts';
import { describeInputs, describePrevious } from './holds.ts';
import { optionTexts } from './options.ts';
import type { Pipeline } from './pipeline.ts';
import { renderQuery } from './render.ts';

function describeAsset(pipeline: Pipeline, asset: Asset): AssetDescription {
  const table = asset.kind === 'table' ? asset : null;
  const query = table && renderQuery(table, schemeOfAsset(table).exampleKey, pipeline.options);
  const checks = table ? [...builtinChecks(table), ...(table.checks ?? [])] : [];
  return {
    name: asset.name,
    kind: asset.kind,
    description: asset.description ?? '',
    columns: listColumns(columnsOf(asset)),
    partitions: partitionsOf(asset) ?? null,
    folders: table ? [...partitionFolders(table).map(({ name }) => name), ...(table.folders ?? [])] : [],
    inputs: describeInputs(pipeline, asset),
    ...labelsOf(asset),
    freshness: asset.freshness,
    ...(asset.queue && { queue: asset.queue }),
    previous: describePrevious(asset),
    ...(asset.kind === 'source' && asset.newest && { newest: asset.newest }),
    ...(asset.kind === 'source' && asset.pull && { pull: { cursor: asset.cursor ?? null } }),
    ...(table?.writeFiles && { isArtifact: true }),
    ...(table?.script && { file: table.script }),
    ...(table?.learnsColumns &&
      !table.learned && {
        unknownColumns: table.unresolved ?? `Its columns are known once ${table.script} has built it.`,
      }),
    warnings: pipeline.warnings.flatMap((warning) => (warning.asset === asset.name ? [warning.message] : [])),
    sql: query?.text ?? null,
    location:
      asset.kind === 'source'
        ? asset.pull
          ? null
          : asset.path
        : asset.kind === 'sink'
          ? (asset.destination ?? null)
          : null,
    checks: checks.map(({ name, severity }) => ({ name, severity })),
    options: optionTexts(pipeline.options, asset),
  };
}

export function describeAssets(pipeline: Pipeline): AssetDescription[] {
  return withViews(
    pipeline,
    pipeline.assets.map((asset) => describeAsset(pipeline, asset)),
  );
}
