import type { Asset } from '../assets/asset.ts';
import type { OptionValue } from '../assets/options.ts';
import type { Config } from '../config/config.ts';
import { StarloomError } from '../errors.ts';
import { digest } from '../hash.ts';
import type { Grain } from '../partitions/partitions.ts';
import { digestDefinition } from './definition.ts';
import { inputsOf, partitionsOf, schemeOfAsset } from './edges.ts';
import { optionTexts, resolveOptions } from './options.ts';
import { inDependencyOrder } from './order.ts';
import type { Pipeline } from './pipeline.ts';
import { renderQuery } from './render.ts';
import { validateAsset } from './validate.ts';
import { validateSchedules } from './validate-schedules.ts';

export function loadPipeline(config: Config, overrides: Readonly<Record<string, OptionValue>> = {}): Pipeline {
  const assets = inDependencyOrder(config.assets);
  assets.forEach(validateAsset);
  const options = resolveOptions(assets, { ...config.options, ...overrides });
  const byName = new Map(assets.map((asset) => [asset.name, asset]));

  const slicedByHour = new Set(
    assets
      .filter((asset) => schemeOfAsset(asset).layout === 'hour')
      .flatMap((asset) => [asset, ...inputsOf(asset).map((given) => given.asset)]),
  );
  const sliceGrain = (asset: Asset): Grain => (slicedByHour.has(asset) ? 'hour' : 'day');

  const digests = new Map(assets.map((asset) => [asset, digestDefinition(asset, sliceGrain(asset))]));
  const definition = (asset: Asset, key: string | null): string =>
    digest([digests.get(asset), asset.kind === 'table' ? renderQuery(asset, key, options)?.text : null]);

  const pipeline: Pipeline = {
    name: config.name ?? 'Pipeline',
    config,
    assets,
    options,
    codeVersion: digest(
      assets.map((asset) => [
        asset.name,
        partitionsOf(asset),
        definition(asset, asset.kind === 'table' ? schemeOfAsset(asset).exampleKey : null),
        optionTexts(options, asset),
      ]),
    ),
    asset(name) {
      const asset = byName.get(name);
      if (asset) return asset;
      throw new StarloomError(
        'usage',
        `There is no asset "${name}". The assets are: ${[...byName.keys()].join(', ')}.`,
      );
    },
    sliceGrain,
    definition,
  };
  validateSchedules(pipeline);
  return pipeline;
}
