// A query's columns, from binding it over inputs that have no rows.
import {
  Column,
  type Columns,
  columnTypeOf,
  type Database,
  definitionError,
  type Model,
  messageOf,
  newColumn,
  parseTypeName,
  readsOf,
  type Sql,
  sql,
  type Table,
  type View,
  withDefinitions,
} from '@starloom/core';
import { noRows } from '@starloom/rows';
import { castAdvice } from './cast-advice.ts';
import type { Inlined } from './inline-views.ts';
import type { Memory } from './memory.ts';

export interface Binder {
  readonly db: Database;
  readonly memory: Memory;
}

type Described = readonly (readonly [name: string, duckdbType: string])[];

const lineCount = (text: string) => text.split('\n').length;

/** What DuckDB said, without the line that it quotes of our wrapping. */
const causeOf = (error: unknown) =>
  messageOf(error)
    .replace(/^Failed to extract statements: /, '')
    .replace(/\s*LINE \d+:[\s\S]*$/, '');

/** The line of `own`, which `whole` ends with, that DuckDB points at. */
function lineOf(error: unknown, whole: Sql, own: Sql): number {
  const [, quoted] = /\nLINE (\d+):/.exec(messageOf(error)) ?? [];
  const line = Number(quoted) - lineCount(whole.text.slice(0, whole.text.lastIndexOf(own.text))) + 1;
  return line >= 1 && line <= lineCount(own.text) ? line : 1;
}

/** The line of a model's file that has that line of its query. */
export function lineInFile(model: Model | undefined, line: number): number | undefined {
  return model && !model.isGenerated ? line + (model.lines?.query ?? 1) - 1 : undefined;
}

/** Files that a query names can change its columns while its text stays the same. */
export function remember<Answer>({ memory }: Binder, query: Sql, question: unknown, find: () => Promise<Answer>) {
  const { files, clock } = readsOf(query.text);
  return files.length > 0 || clock === 'unknown' ? memory.forThisLoad(question, find) : memory.forGood(question, find);
}

export async function findColumns(
  binder: Binder,
  asset: Table | View,
  { inputs, complete }: Inlined,
  own: Sql,
  model: Model | undefined,
): Promise<Columns> {
  const empty = Object.entries(inputs).map(([alias, given]) => [alias, noRows(given.asset)] as const);
  const whole = sql`describe ${withDefinitions(empty, complete(sql.raw(`select * from (\n${own.text}\n)`)))}`;
  const described = await remember(binder, whole, whole.text, async (): Promise<Described> => {
    const rows = await binder.db.all(whole).catch((error) => {
      const line = lineInFile(model, lineOf(error, whole, own));
      throw definitionError(asset, `its query is wrong. ${causeOf(error)}`, error, line);
    });
    return rows.map((row) => [String(row.column_name), String(row.column_type)]);
  });
  const columns = described.map(([name, duckdb]): [string, Column] => {
    const type = columnTypeOf(parseTypeName(duckdb));
    if (type) return [name, newColumn(type)];
    // A view's values are never stored, so they keep their type.
    if (asset.kind === 'view') return [name, newColumn('text').describe(`In SQL it is ${duckdb}.`)];
    const fault = `its column "${name}" is ${duckdb}, which no table can store. ${castAdvice(duckdb)}`;
    throw definitionError(asset, fault, undefined, lineInFile(model, 1));
  });
  return Object.fromEntries(columns);
}

/** Binds each check that has a line in a model's file, so that a mistake in one is reported there. */
export async function bindChecks(binder: Binder, asset: Table | View, { checks = [], lines }: Model): Promise<void> {
  for (const check of checks) {
    const line = lines?.[`check ${check.name}`];
    if (check.kind !== 'rows' || line === undefined) continue;
    const probe = sql`describe from (${noRows({ ...asset, kind: 'table' })}) where ${check.condition}`;
    await remember(binder, probe, probe.text, async () => {
      await binder.db.run(probe).catch((error) => {
        throw definitionError(asset, `the check "${check.name}" is wrong. ${causeOf(error)}`, error, line);
      });
      return true;
    });
  }
}

/** The name that the query gives a column, which a setting may write in any case. */
export function columnNamed(asset: Table | View, written: string, setting: string, model?: Model): string {
  const names = Object.keys(asset.columns);
  const name = names.find((one) => one.toLowerCase() === String(written).toLowerCase());
  if (name !== undefined) return name;
  const fault = `\`${setting}\` names the column "${written}", which it lacks. Its columns are ${names.join(', ')}.`;
  throw definitionError(asset, fault, undefined, model?.lines?.[setting]);
}

/** Its columns, with what its settings say of them. */
export function withColumnSettings(asset: Table | View, model: Model | undefined): Columns {
  if (!Array.isArray(asset.key ?? [])) throw definitionError(asset, "`key` is a list of columns, such as ['id'].");
  const [keys, present] = (
    [
      ['key', asset.key],
      ['notNull', model?.notNull],
    ] as const
  ).map(([setting, names = []]) => names.map((name) => columnNamed(asset, name, setting, model)));
  const descriptions = new Map(
    Object.entries(model?.columnDescriptions ?? {}).map(([name, text]) => [name.toLowerCase(), text]),
  );
  const columns = Object.entries(asset.columns).map(([name, { spec, target }]) => {
    const key = spec.key || Boolean(keys?.includes(name));
    const notNull = spec.notNull || Boolean(keys?.includes(name) || present?.includes(name));
    const description = descriptions.get(name.toLowerCase()) ?? spec.description;
    return [name, new Column({ ...spec, key, notNull, description }, target)];
  });
  return Object.fromEntries(columns);
}
