// A view becomes part of each query that reads it. What is left reads only stored assets, as the engine expects.
import {
  type Definitions,
  definitionError,
  type Input,
  type Readable,
  type Sql,
  schemeOfAsset,
  sql,
  type Table,
  type View,
  withDefinitions,
} from '@starloom/core';

/** An input as it was written. */
export type WrittenInput = Omit<Input, 'asset'> & { readonly asset: Readable | View };
export type WrittenInputs = Readonly<Record<string, WrittenInput>>;

/** What is said of how a view is read holds for each asset that it reads. */
function through(outer: WrittenInput, inner: Input): Input {
  const whole = inner.whole ?? outer.whole;
  const isNearby = schemeOfAsset(inner.asset).periods !== null && !whole;
  return {
    ...inner,
    ...(whole !== undefined && { whole }),
    ...(isNearby && { lookBack: outer.lookBack, lookAhead: outer.lookAhead }),
    lastGood: inner.lastGood || outer.lastGood,
    duplicates: outer.duplicates && inner.asset.kind === 'source',
  };
}

const SETTINGS = ['asset', 'whole', 'lookBack', 'lookAhead', 'lastGood', 'duplicates'] as const;
const isSame = (one: Input, other: Input) => SETTINGS.every((setting) => one[setting] === other[setting]);
const ORIGIN_NAME = /\b_(file|line)\b/i;
const fold = (name: string) => name.toLowerCase();

export interface Inlined {
  readonly inputs: Record<string, Input>;
  /** The whole query, from the reader's own. */
  complete(own: Sql): Sql;
}

/**
 * The views among `written` are resolved already. With `hidesOrigin`, a source has `_file` and `_line` only for a query
 * that names them, so that `*`, `distinct` and `union` mean its declared columns.
 */
export function inlineViews(reader: Table | View, written: WrittenInputs, hidesOrigin: boolean): Inlined {
  const inputs = new Map<string, Input>();
  const viewed: [string, WrittenInput, View][] = [];
  for (const [alias, given] of Object.entries(written)) {
    const { asset } = given;
    if (asset.kind === 'view') viewed.push([alias, given, asset]);
    else inputs.set(alias, { ...given, asset });
  }
  const sources = [...inputs].flatMap(([alias, { asset }]) => (asset.kind === 'source' ? [alias] : []));
  const taken = [...viewed.map(([alias]) => alias), ...((reader.kind === 'table' && reader.previousAs) || [])];

  function nameFor(wanted: string, given: Input, view: View): string {
    for (let count = 1; ; count++) {
      const name = count === 1 ? wanted : `${wanted}_${count}`;
      const isName = (other: string) => fold(other) === fold(name);
      if (taken.some(isName) || (count > 1 && Object.keys(view.inputs).some(isName))) continue;
      const [alias, holder] = [...inputs].find(([other]) => isName(other)) ?? [name, given];
      if (!isSame(holder, given)) continue;
      inputs.set(alias, holder);
      return alias;
    }
  }

  const views = viewed.map(([alias, given, view]) => {
    const renamed = Object.entries(view.inputs).flatMap(([own, inner]): Definitions => {
      const name = nameFor(own, through(given, inner), view);
      return fold(name) === fold(own) ? [] : [[own, sql`from ${sql.id(name)}`]];
    });
    return [alias, withDefinitions(renamed, view.sql({}))] as const;
  });

  return {
    inputs: Object.fromEntries(inputs),
    complete(own) {
      const hidden = hidesOrigin && !ORIGIN_NAME.test(own.text) ? sources : [];
      const plain = hidden.map((alias) => [alias, sql`select * exclude (_file, _line) from ${sql.id(alias)}`] as const);
      return withDefinitions(views, withDefinitions(plain, own));
    },
  };
}

export function assertReadsNoView(reader: Pick<Table, 'name'>, read: readonly (Readable | View)[]): void {
  const view = read.find(({ kind }) => kind === 'view');
  if (view)
    throw definitionError(
      reader,
      `it reads the view ${view.name}, which only a query can do, since a view is not stored. Make ${view.name} a table.`,
    );
}
