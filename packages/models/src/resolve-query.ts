// Makes a plain table, or a view that is ready to be read, of one whose inputs are resolved.
import {
  definitionError,
  type InputRelations,
  type Model,
  type ResolvedOptions,
  relationNamed,
  renderQuery,
  schemeOf,
  sql,
  type Table,
  type View,
  validateView,
  withoutFinalSemicolon,
} from '@starloom/core';
import { writtenInputs } from './declarations.ts';
import { type Binder, bindChecks, columnNamed, findColumns, withColumnSettings } from './find-columns.ts';
import { inlineViews } from './inline-views.ts';
import { periodInputs } from './period-inputs.ts';
import { checksTable } from './view-checks.ts';

export const hasColumns = ({ columns }: Table | View) => Object.keys(columns).length > 0;

export interface Resolver extends Binder {
  readonly options: ResolvedOptions;
}

/** Its views written out, and its columns found. */
async function bound<Query extends Table | View>(resolver: Resolver, declared: Query, model?: Model): Promise<Query> {
  const written = writtenInputs(declared);
  const asTable: Table = { ...declared, kind: 'table' };
  const findsColumns = !hasColumns(declared);
  if (findsColumns && asTable.previousAs)
    throw definitionError(
      declared,
      'it reads its own period before, so its query cannot give its columns. Declare them.',
    );
  const inlined = inlineViews(declared, written, findsColumns);
  const rendered = renderQuery(asTable, schemeOf(asTable.partitions).exampleKey, resolver.options);
  const own = sql.raw(withoutFinalSemicolon(rendered?.text ?? ''));
  const views: InputRelations = Object.fromEntries(
    Object.entries(asTable.inputs).flatMap(([alias, { asset }]) =>
      written[alias]?.asset.kind === 'view' ? [[alias, relationNamed(alias, asset)]] : [],
    ),
  );
  const whole = inlined.complete(own);
  const query: Table['sql'] =
    declared.kind === 'view' || model
      ? () => whole
      : (inputs, context) => {
          const text = asTable.sql?.({ ...inputs, ...views }, context).text ?? '';
          return inlined.complete(sql.raw(withoutFinalSemicolon(text)));
        };
  const names = Object.entries(written).map(([alias, { asset }]) => [alias, asset.name]);
  const made = {
    ...declared,
    columns: findsColumns ? await findColumns(resolver, declared, inlined, own, model) : declared.columns,
    inputs: inlined.inputs,
    sql: query,
    written: { text: own.text, ...declared.written, inputs: Object.fromEntries(names), givesColumns: findsColumns },
  };
  if (model) await bindChecks(resolver, made, model);
  const columns = withColumnSettings(made, model);
  return { ...made, columns, ...(made.key && { key: made.key.map((name) => columnNamed(made, name, 'key')) }) };
}

export async function resolveTable(resolver: Resolver, declared: Table, model?: Model): Promise<Table> {
  const made = await bound(resolver, declared, model);
  if (!model || !made.partitions) return made;
  const partitions = { ...made.partitions, column: columnNamed(made, made.partitions.column, 'partitions', model) };
  const table = { ...made, partitions };
  return {
    ...table,
    inputs: await periodInputs(
      resolver,
      table,
      renderQuery(made, schemeOf(partitions).exampleKey, resolver.options) ?? sql``,
    ),
  };
}

export function resolveView(resolver: Resolver, declared: View, model?: Model): Promise<View> {
  validateView(declared);
  return bound(resolver, declared, model);
}

/** The table of a view's checks, if it has any. */
export async function resolveChecks(resolver: Resolver, view: View): Promise<Table | null> {
  const checks = checksTable(view);
  return checks && bound(resolver, checks);
}
