import { dataType, type NamedColumn } from '@starloom/core';
import { identifier, literal } from './quote.ts';
import { required, type Settings } from './settings.ts';
import type { Stage } from './stage.ts';
import { columnIdentifier, type Target } from './targets.ts';

export function schemasOf({ schema, stageSchema }: Settings): string[] {
  return [...new Set([schema, stageSchema])].filter((name) => name !== undefined);
}

export function createSchema({ database }: Settings, schema: string): string {
  return `CREATE SCHEMA IF NOT EXISTS ${identifier(database, schema)}`;
}

export function createStage(settings: Settings, { name, fileFormat, url }: Stage): string[] {
  const integration = () =>
    identifier(
      required(settings.storageIntegration, 'SNOWFLAKE_STORAGE_INTEGRATION', `so that Snowflake can read ${url}`),
    );
  const external = url === null ? '' : ` URL = ${literal(url)} STORAGE_INTEGRATION = ${integration()}`;
  return [
    // The other scanner drops a list's null items.
    `CREATE FILE FORMAT IF NOT EXISTS ${fileFormat} TYPE = PARQUET USE_LOGICAL_TYPE = TRUE BINARY_AS_TEXT = FALSE USE_VECTORIZED_SCANNER = TRUE`,
    `CREATE STAGE IF NOT EXISTS ${name}${external}`,
  ];
}

function defineColumn({ name, type }: NamedColumn): string {
  return `${columnIdentifier(name)} ${dataType(type).snowflake}`;
}

export function createTable({ transient }: Settings, { reference, columns, foreignKeys }: Target): string {
  const key = columns.filter((column) => column.key);
  const keyKind = key.every(({ notNull }) => notNull) ? 'PRIMARY KEY' : 'UNIQUE';
  const lines = [
    ...columns.map((column) => defineColumn(column) + (column.notNull ? ' NOT NULL' : '')),
    ...(key.length > 0 ? [`${keyKind} (${key.map(({ name }) => columnIdentifier(name)).join(', ')})`] : []),
    ...foreignKeys.map(
      ({ column, to, toColumn }) =>
        `FOREIGN KEY (${columnIdentifier(column)}) REFERENCES ${to.reference} (${columnIdentifier(toColumn)})`,
    ),
  ];
  return `CREATE ${transient ? 'TRANSIENT ' : ''}TABLE IF NOT EXISTS ${reference} (\n  ${lines.join(',\n  ')}\n)`;
}

/** Never NOT NULL: the rows that are there have no value for it until their partition is loaded again. */
export function addColumn({ reference }: Target, column: NamedColumn): string {
  return `ALTER TABLE ${reference} ADD COLUMN IF NOT EXISTS ${defineColumn(column)}`;
}
