import { seededNumbers } from './random.ts';

export interface Model {
  readonly name: string;
  readonly group: string;
  /** The two models that it joins. Those of the first layer have none. */
  readonly parents: readonly [left: string, right: string] | undefined;
  /** What its rows hold: the name of the first-layer model that its left parents lead back to. */
  readonly label: string;
}

export const ROWS_A_MODEL = 10;
const LAYERS = ['raw', 'stg', 'int', 'fct', 'rpt'];
const GROUPS = ['sales', 'finance', 'product', 'support', 'marketing', 'people'];
const OTHER_GROUP_ONE_IN = 12;
export const FEWEST_MODELS = LAYERS.length * GROUPS.length;

/** A large project, parents first. Each model joins two of the layer before, mostly from its own group. */
export function modelGraph(count: number): Model[] {
  const below = seededNumbers(7);
  const layers = LAYERS.map((): Model[] => []);
  for (let n = 0; n < count; n++) {
    const depth = Math.floor((n * LAYERS.length) / count);
    const group = GROUPS[n % GROUPS.length] ?? '';
    const name = `${LAYERS[depth]}_${group}_${n}`;
    const choices = (layers[depth - 1] ?? []).filter(
      (model) => model.group === group || below(OTHER_GROUP_ONE_IN) === 0,
    );
    const [left, right] = depth === 0 ? [] : [choices[below(choices.length)], choices[below(choices.length)]];
    layers[depth]?.push({ name, group, parents: left && right && [left.name, right.name], label: left?.label ?? name });
  }
  return layers.flat();
}
