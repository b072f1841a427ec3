import {
  type Asset,
  digest,
  inputsOf,
  optionTexts,
  type Pipeline,
  partitionsOf,
  remembered,
  schemeOfAsset,
  sliceGrainOf,
} from '@starloom/core';

const RELEASED_LIMITS = Object.entries({ max_rejects: 10, max_reject_percent: 1 });

/** The `codeVersion` that a run of 0.1.0 holds. It has only the definitions, and not the code that functions use. */
export const releasedCodeVersion = remembered((pipeline: Pipeline) => {
  const { assets, options } = pipeline;
  const hourly = assets.filter((asset) => sliceGrainOf(asset) === 'hour');
  const readByHour = new Set<Asset>(hourly.flatMap(inputsOf).map(({ asset }) => asset));
  // A limit of 0 counts as unset, since a command that takes its options from the workers gives each default by name.
  const withLimits = new Map([...options, ...RELEASED_LIMITS.filter(([name]) => !options.get(name))]);
  return digest(
    assets.map((asset) => [
      asset.name,
      partitionsOf(asset),
      pipeline.definition(
        asset,
        asset.kind === 'table' ? schemeOfAsset(asset).exampleKey : null,
        readByHour.has(asset) ? { sliceGrain: 'hour' } : undefined,
      ),
      optionTexts(asset.kind === 'source' ? withLimits : options, asset),
    ]),
  );
});
