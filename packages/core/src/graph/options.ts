import type { Asset } from '../assets/asset.ts';
import { type Option, type Options, type OptionValue, option } from '../assets/options.ts';
import type { Source } from '../assets/source.ts';
import { StarloomError } from '../common/errors.ts';

export type ResolvedOptions = ReadonlyMap<string, OptionValue>;

/** The limits of a source that sets no `maxRejects` of its own. */
const REJECT_LIMITS = {
  records: option.number('max_rejects', { default: 0 }),
  percent: option.number('max_reject_percent', { default: 0 }),
};

function rejectOptions({ maxRejects: { records, percent } = {} }: Source): typeof REJECT_LIMITS {
  return {
    records: typeof records === 'object' ? records : REJECT_LIMITS.records,
    percent: typeof percent === 'object' ? percent : REJECT_LIMITS.percent,
  };
}

export interface RejectLimits {
  readonly records: number;
  readonly percent: number;
}

export function rejectLimitsOf(source: Source, resolved: ResolvedOptions = new Map()): RejectLimits {
  const limit = (name: keyof RejectLimits) => {
    const own = source.maxRejects?.[name];
    return typeof own === 'number' ? own : optionValue(resolved, rejectOptions(source)[name]);
  };
  return { records: limit('records'), percent: limit('percent') };
}

/** The limits that are part of a source's definition. Those that are options are not. */
export function fixedRejectLimits({ maxRejects }: Source): object | undefined {
  const fixed = Object.entries(maxRejects ?? {}).filter(([, limit]) => typeof limit !== 'object');
  return fixed.length === Object.keys(maxRejects ?? {}).length ? maxRejects : fixed[0];
}

export function optionsOf(asset: Asset): Options {
  return asset.kind === 'source' ? rejectOptions(asset) : (asset.options ?? {});
}

export function optionValue<Value extends OptionValue>(resolved: ResolvedOptions, declared: Option<Value>): Value {
  const value = resolved.get(declared.name);
  return value === undefined ? declared.default : declared.parse(String(value));
}

/** An asset's options, under the names that its own code uses. */
export function optionValues(resolved: ResolvedOptions, asset: Asset): Record<string, OptionValue> {
  return Object.fromEntries(
    Object.entries(optionsOf(asset)).map(([alias, one]) => [alias, optionValue(resolved, one)]),
  );
}

/** An asset's options, as `--set` would give them. */
export function optionTexts(resolved: ResolvedOptions, asset: Asset): Record<string, string> {
  return Object.fromEntries(
    Object.values(optionsOf(asset)).map((one) => [one.name, String(optionValue(resolved, one))]),
  );
}

export function declaredOptions(assets: readonly Asset[]): Map<string, Option> {
  return new Map(assets.flatMap((asset) => Object.values(optionsOf(asset))).map((one) => [one.name, one]));
}

export function resolveOptions(
  assets: readonly Asset[],
  given: Readonly<Record<string, OptionValue>>,
): ResolvedOptions {
  const declared = declaredOptions(assets);
  return new Map(
    Object.entries(given).map(([name, value]) => {
      const known = declared.get(name);
      if (known) return [name, known.parse(String(value))];
      const names = [...declared.keys()].join(', ') || 'none';
      throw new StarloomError('usage', `There is no option "${name}". This pipeline's options are: ${names}.`);
    }),
  );
}
