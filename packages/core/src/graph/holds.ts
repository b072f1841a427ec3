// What each input holds when a partition is built, in words.

import type { Asset } from '../assets/asset.ts';
import { plural } from '../common/text.ts';
import type { Deployment, InputDescription } from '../records/deployment.ts';
import { hasFunction, inputsOf, type NamedInput, schemeOfAsset, shapeOf } from './edges.ts';
import type { Pipeline } from './pipeline.ts';

function holdsOf(reader: Asset, given: NamedInput): string {
  if (reader.kind === 'sink') return 'the same partition';
  const { unit, column, calendar, exampleKey, window } = schemeOfAsset(reader);
  const shape = shapeOf(given.asset);
  const { kind } = window(exampleKey, shape, given);
  if (given.whole || kind === 'all') return 'all of its rows';
  if (kind !== 'span') return `its rows with the same ${column}`;
  const zone = calendar?.timeZone === 'UTC' ? '' : ` in ${calendar?.timeZone}`;
  const around = [
    given.lookBack > 0 && `${plural(given.lookBack, unit ?? '')} before`,
    given.lookAhead > 0 && `${plural(given.lookAhead, unit ?? '')} after`,
  ];
  return `its rows of the same ${unit}${zone}${around.map((more) => (more ? ` and ${more}` : '')).join('')}, by ${shape.scheme.column}`;
}

export function describeInputs({ wholeBecause }: Pipeline, asset: Asset): InputDescription[] {
  return inputsOf(asset).map((given) => {
    const cause = given.whole ? wholeBecause.get(asset)?.get(given.alias) : undefined;
    return {
      alias: given.alias,
      asset: given.asset.name,
      holds: holdsOf(asset, given) + (cause ? `, because of ${cause}` : ''),
      wholeBecause: cause ?? null,
    };
  });
}

/** Takes over what DuckDB found when a worker checked the same code. False if none has. */
export function recallCheck(pipeline: Pipeline, shown: Deployment | null): boolean {
  if (shown?.codeVersion !== pipeline.codeVersion) return false;
  for (const { name, inputs } of shown.assets) {
    if (inputs.some(({ wholeBecause }) => wholeBecause === undefined)) return false;
    const causes = inputs.flatMap(({ alias, wholeBecause }) => (wholeBecause ? [[alias, wholeBecause] as const] : []));
    if (causes.length > 0) pipeline.wholeBecause.set(pipeline.asset(name), new Map(causes));
  }
  return true;
}

/** Apart from the other inputs, since it is no edge of the graph. */
export function describePrevious(asset: Asset): InputDescription[] {
  const holds = `its own rows of the ${schemeOfAsset(asset).unit} before`;
  return (asset.kind === 'table' ? (asset.previousAs ?? []) : []).map((alias) => ({ alias, asset: asset.name, holds }));
}

/** A function's join of two inputs that are each partitioned by their own time finds only the matches within one period. */
export function unsaidInputsWarning(asset: Asset): string[] {
  if (!hasFunction(asset)) return [];
  const { periods, unit } = schemeOfAsset(asset);
  const unsaid = inputsOf(asset).filter(
    ({ asset: other, whole, lookBack, lookAhead }) =>
      periods && schemeOfAsset(other).periods && whole === undefined && lookBack + lookAhead === 0,
  );
  if (new Set(unsaid.map((given) => given.asset)).size < 2) return [];
  const names = unsaid.map(({ asset: other }) => `${other.name} by ${schemeOfAsset(other).column}`).join(', ');
  return [
    `Each partition reads only one ${unit} of ${names}, so a join misses matches from other ${unit}s. Say how all but one are read: input(x, { whole: true }) for all of it, lookBack or lookAhead for nearby ${unit}s, or whole: false if the same ${unit} is right.`,
  ];
}
