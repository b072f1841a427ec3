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

async function ensureTable(session: Session, settings: Settings, target: Target): Promise<void> {
  const present = await readValues(
    session,
    `SELECT COLUMN_NAME AS "value" FROM ${identifier(settings.database)}.INFORMATION_SCHEMA.COLUMNS ` +
      `WHERE TABLE_SCHEMA = ${literal(settings.schema ?? '')} AND TABLE_NAME = ${literal(storedName(target.name))}`,
  );
  if (present.length === 0) {
    // A foreign key needs its table, whose own load may not have begun.
    for (const { to } of target.foreignKeys) await ensureTable(session, settings, to);
    await session.run(createTable(settings, target));
    return;
  }
  for (const column of target.columns) {
    if (!present.includes(storedName(column.name))) await session.run(addColumn(target, column));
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
