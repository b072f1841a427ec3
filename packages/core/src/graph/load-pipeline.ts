import type { Asset } from '../assets/asset.ts';
import type { OptionValue } from '../assets/options.ts';
import { StarloomError } from '../common/errors.ts';
import { digest } from '../common/hash.ts';
import { remembered } from '../common/remember.ts';
import type { Config } from '../config/config.ts';
import { digestDefinition, type EarlierForm } from './definition.ts';
import { inputsOf, partitionsOf, schemeOfAsset } from './edges.ts';
import { unsaidInputsWarning } from './holds.ts';
import { optionTexts, resolveOptions } from './options.ts';
import { inDependencyOrder } from './order.ts';
import type { Pipeline } from './pipeline.ts';
import type { FunctionHost } from './project-code.ts';
import { renderQuery } from './render.ts';
import { slicingOf } from './slicing.ts';
import { unknownAssetSettings, unknownConfigSettings } from './unknown-settings.ts';
import { validateAsset, validateEarlierNames, validateSinkTables } from './validate.ts';
import { validateSchedules } from './validate-schedules.ts';

export const UNNAMED_PIPELINE = 'Pipeline';

export function loadPipeline(
  config: Config,
  overrides: Readonly<Record<string, OptionValue>> = {},
  host: FunctionHost<Pipeline> | null = null,
): Pipeline {
  const unknown = unknownConfigSettings(config);
  const misspelled = unknown.find(({ isMisspelled }) => isMisspelled);
  if (misspelled) throw new StarloomError('usage', misspelled.message);
  const assets = inDependencyOrder(config.assets);
  assets.forEach(validateAsset);
  const options = resolveOptions(assets, { ...config.options, ...overrides });
  const byName = new Map(assets.map((asset) => [asset.name, asset]));

  validateEarlierNames(assets);
  validateSinkTables(assets);
  const readers = new Map<Asset, Asset[]>(assets.map((asset) => [asset, []]));
  for (const asset of assets) for (const given of inputsOf(asset)) readers.get(given.asset)?.push(asset);
  const slicingFor = remembered((asset: Asset) => slicingOf(asset, readers.get(asset) ?? []));

  const digests = new Map(assets.map((asset) => [asset, digestDefinition(asset)]));
  const definition = (asset: Asset, key: string | null, earlier?: EarlierForm): string =>
    digest([
      earlier ? digestDefinition(asset, earlier) : digests.get(asset),
      asset.kind === 'table' ? renderQuery(asset, key, options)?.text : null,
    ]);

  const versions = assets.map((asset) => [
    asset.name,
    partitionsOf(asset),
    definition(asset, asset.kind === 'table' ? schemeOfAsset(asset).exampleKey : null),
    optionTexts(options, asset),
  ]);
  const known = new Map(Object.entries(host?.project.codes ?? {}));
  const codeOf = ({ name }: Asset) => known.get(name) ?? null;
  const codes = assets.flatMap(
    (asset) => codeOf(asset) ?? (asset.kind === 'table' && asset.learned ? digest(asset.learned) : []),
  );

  const pipeline: Pipeline = {
    name: config.name ?? UNNAMED_PIPELINE,
    config,
    assets,
    options,
    host,
    codeOf,
    codeVersion: digest([versions, codes]),
    asset(name) {
      const asset = byName.get(name);
      if (asset) return asset;
      throw new StarloomError(
        'usage',
        `There is no asset "${name}". The assets are: ${[...byName.keys()].join(', ')}.`,
      );
    },
    warnings: [
      ...unknown.map(({ message }) => ({ asset: null, message })),
      ...assets.flatMap((asset) =>
        [...unknownAssetSettings(asset).map(({ message }) => message), ...unsaidInputsWarning(asset)].map(
          (message) => ({ asset: asset.name, message }),
        ),
      ),
    ],
    wholeBecause: new Map(),
    // A step may have a copy of its table, with the columns that it has learned.
    slicingOf: ({ name }) => slicingFor(pipeline.asset(name)),
    definition,
  };
  validateSchedules(pipeline);
  return pipeline;
}
