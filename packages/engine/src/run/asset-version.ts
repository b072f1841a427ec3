import {
  type Asset,
  columnsOf,
  digest,
  inputsOf,
  listColumns,
  optionTexts,
  type Pipeline,
  partitionsOf,
  schemeOfAsset,
} from '@starloom/core';

/** Equal in two pipelines when a step of the asset does the same in both. */
export function versionOf(pipeline: Pipeline, asset: Asset): string {
  return digest([
    partitionsOf(asset),
    pipeline.definition(asset, asset.kind === 'table' ? schemeOfAsset(asset).exampleKey : null),
    pipeline.codeOf(asset),
    optionTexts(pipeline.options, asset),
    // A step reads its inputs' files by these, and must not look for a column that they have yet to get.
    inputsOf(asset).map(({ asset: input }) => [
      partitionsOf(input),
      listColumns(columnsOf(input)).map(({ description: _, ...column }) => column),
    ]),
  ]);
}
