import {
  commentWith,
  dataType,
  type FoundTable,
  isStarloomError,
  markIn,
  type NamedColumn,
  StarloomError,
} from '@starloom/core';
import * as z from 'zod';
import { addColumn, createSchema, createStage, createTable, schemasOf } from './create-statements.ts';
import { PARAMETERS, setParameter } from './parameters.ts';
import { identifier, literal, storedName } from './quote.ts';
import type { Session } from './session.ts';
import type { Settings } from './settings.ts';
import type { Stage } from './stage.ts';
import type { Target } from './targets.ts';

const valuesSchema = z.array(z.object({ value: z.string() }));
const parametersSchema = z.array(z.object({ key: z.string(), value: z.string().nullable() }));
const tablesSchema = z.array(z.object({ comment: z.string().nullable(), row_count: z.coerce.number().nullish() }));
const columnsSchema = z.array(
  z.object({ name: z.string(), type: z.string(), digits: z.coerce.number(), scale: z.coerce.number() }),
);

type ExistingColumn = z.infer<typeof columnsSchema>[number];

const isRefusal = (error: unknown) => isStarloomError(error) && error.type === 'usage';

async function readValues(session: Session, query: string): Promise<string[]> {
  return valuesSchema.parse(await session.run(query)).map(({ value }) => value);
}

export async function ensureParameters(session: Session): Promise<void> {
  const current = parametersSchema.parse(await session.run('SHOW PARAMETERS IN SESSION'));
  for (const parameter of PARAMETERS) {
    const differs = current.some(({ key, value }) => key === parameter.name && !parameter.suits.test(value ?? ''));
    if (differs) await session.run(setParameter(parameter));
  }
}

/** The end of a query for a table's rows in one view of the information schema. */
function describing(view: string, { database, schema }: Settings, { name }: Target): string {
  return `FROM ${identifier(database)}.INFORMATION_SCHEMA.${view} WHERE TABLE_SCHEMA = ${literal(schema ?? '')} AND TABLE_NAME = ${literal(storedName(name))}`;
}

export async function findTable(session: Session, settings: Settings, target: Target): Promise<FoundTable> {
  const [found] = tablesSchema.parse(
    await session.run(`SELECT COMMENT, ROW_COUNT ${describing('TABLES', settings, target)}`),
  );
  if (!found) return { comment: null, hasRows: false };
  const rows = await session.run(`SELECT 1 FROM ${target.reference} LIMIT 1`).then(
    ({ length }) => length,
    // A role may be allowed to load a table and not to read it.
    (error) => (isRefusal(error) ? (found.row_count ?? 1) : Promise.reject(error)),
  );
  return { comment: found.comment, hasRows: rows > 0 };
}

/** Gives the mark that the table then has. Only the table's owner may set one. */
export async function markTable(session: Session, { reference }: Target, { comment }: FoundTable, mark: string) {
  if (markIn(comment) === mark) return mark;
  try {
    await session.run(`COMMENT ON TABLE ${reference} IS ${literal(commentWith(mark, comment))}`);
    return mark;
  } catch (error) {
    if (isRefusal(error)) return markIn(comment);
    throw error;
  }
}

/** The information schema's names for the types that a column is created with. A VARIANT keeps any nested value. */
const STORED_TYPES: Readonly<Record<string, RegExp>> = {
  VARCHAR: /^TEXT$/,
  INTEGER: /^NUMBER$/,
  BIGINT: /^NUMBER$/,
  DOUBLE: /^FLOAT$/,
  TIMESTAMP_NTZ: /^TIMESTAMP_/,
  ARRAY: /^(ARRAY|VARIANT)$/,
  OBJECT: /^(OBJECT|VARIANT)$/,
};

/** COPY would round a number to the column's scale, or cut a time to its date, in silence. */
function holds({ type, digits, scale }: ExistingColumn, wanted: string): boolean {
  const [, wantedDigits, wantedScale] = /^NUMBER\((\d+), (\d+)\)$/.exec(wanted)?.map(Number) ?? [];
  if (wantedDigits === undefined || wantedScale === undefined)
    return STORED_TYPES[wanted]?.test(type) ?? type === wanted;
  return type === 'NUMBER' && scale >= wantedScale && digits - scale >= wantedDigits - wantedScale;
}

function assertHolds(target: Target, existing: ExistingColumn, { name, type }: NamedColumn): void {
  const wanted = dataType(type).snowflake;
  if (holds(existing, wanted)) return;
  const own = existing.type === 'NUMBER' ? `NUMBER(${existing.digits}, ${existing.scale})` : existing.type;
  throw new StarloomError(
    'usage',
    `${target.name} has ${name} as ${own} in Snowflake, and ${target.table.name} needs ${wanted}. Drop the table, and the next run loads it in full: DROP TABLE ${target.reference}`,
  );
}

async function readColumns(session: Session, settings: Settings, target: Target): Promise<ExistingColumn[]> {
  const fields = 'COLUMN_NAME AS "name", DATA_TYPE AS "type", NUMERIC_PRECISION AS "digits", NUMERIC_SCALE AS "scale"';
  return columnsSchema.parse(await session.run(`SELECT ${fields} ${describing('COLUMNS', settings, target)}`));
}

/** A foreign key needs its table, whose own load may not have begun. If that table exists, it is left as it is. */
async function createWithReferences(session: Session, settings: Settings, target: Target): Promise<void> {
  for (const { to } of target.foreignKeys) {
    if ((await readColumns(session, settings, to)).length === 0) await createWithReferences(session, settings, to);
  }
  await session.run(createTable(settings, target));
}

async function ensureTable(session: Session, settings: Settings, target: Target): Promise<void> {
  const present = await readColumns(session, settings, target);
  if (present.length === 0) return createWithReferences(session, settings, target);
  for (const column of target.columns) {
    const existing = present.find(({ name }) => name === storedName(column.name));
    if (existing) assertHolds(target, existing, column);
    else await session.run(addColumn(target, column));
  }
}

/** Creates what a load needs. It looks first, so that a role needs no right to create a schema or a table that exists. */
export async function ensureObjects(session: Session, settings: Settings, stage: Stage, target: Target): Promise<void> {
  const stageStatements = createStage(settings, stage);
  const schemas = await readValues(
    session,
    `SELECT SCHEMA_NAME AS "value" FROM ${identifier(settings.database)}.INFORMATION_SCHEMA.SCHEMATA`,
  );
  for (const schema of schemasOf(settings)) {
    if (!schemas.includes(schema)) await session.run(createSchema(settings, schema));
  }
  for (const statement of stageStatements) await session.run(statement);
  await ensureTable(session, settings, target);
}
