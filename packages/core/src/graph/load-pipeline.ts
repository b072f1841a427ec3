import type { Asset } from '../assets/asset.ts';
import type { OptionValue } from '../assets/options.ts';
import type { Config } from '../config/config.ts';
import { StarloomError } from '../errors.ts';
import { digest } from '../hash.ts';
import { digestDefinition, type EarlierForm } from './definition.ts';
import { inputsOf, partitionsOf, schemeOfAsset, sliceGrainOf } from './edges.ts';
import { optionTexts, resolveOptions } from './options.ts';
import { inDependencyOrder } from './order.ts';
import type { Pipeline } from './pipeline.ts';
import { renderQuery } from './render.ts';
import { validateAsset, validateEarlierNames } from './validate.ts';
import { validateSchedules } from './validate-schedules.ts';

export function loadPipeline(
  config: Config,
  overrides: Readonly<Record<string, OptionValue>> = {},
  sourceDigest = '',
): Pipeline {
  const assets = inDependencyOrder(config.assets);
  assets.forEach(validateAsset);
  const options = resolveOptions(assets, { ...config.options, ...overrides });
  const byName = new Map(assets.map((asset) => [asset.name, asset]));

  validateEarlierNames(assets);
  const isHourly = (asset: Asset) => sliceGrainOf(asset) === 'hour';
  const readByHour = new Set<Asset>(
    assets.filter(isHourly).flatMap((asset) => inputsOf(asset).map((given) => given.asset)),
  );

  const digests = new Map(assets.map((asset) => [asset, digestDefinition(asset)]));
  const definition = (asset: Asset, key: string | null, earlier?: EarlierForm): string =>
    digest([
      earlier ? digestDefinition(asset, earlier) : digests.get(asset),
      asset.kind === 'table' ? renderQuery(asset, key, options)?.text : null,
    ]);

  const pipeline: Pipeline = {
    name: config.name ?? 'Pipeline',
    config,
    assets,
    options,
    sourceDigest,
    codeVersion: digest(
      assets.map((asset) => [
        asset.name,
        partitionsOf(asset),
        // Runs in flight hold this version, so it is made as the first release made it.
        definition(
          asset,
          asset.kind === 'table' ? schemeOfAsset(asset).exampleKey : null,
          readByHour.has(asset) ? { sliceGrain: 'hour' } : undefined,
        ),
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
    needsHourSlices: (asset) => readByHour.has(asset) && !isHourly(asset) && schemeOfAsset(asset).periods !== null,
    definition,
  };
  validateSchedules(pipeline);
  return pipeline;
}
