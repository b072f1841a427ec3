// Gives each field a name and a type, and proves the types on every record.
import {
  type Database,
  type FileFormat,
  isStarloomError,
  JSON_NOTATION,
  type StarloomError,
  sql,
} from '@starloom/core';
import { type InferredType, inferType, keptAsText, neededMark, withMark } from './infer-type.ts';
import type { TextReading } from './read-as-text.ts';
import { snakeCase } from './snake-case.ts';
import { type Trial, type Trying, triedValue, tryReading } from './trial-read.ts';
import { shapesOf } from './value-shapes.ts';

export interface TypedColumn extends InferredType {
  readonly name: string;
  readonly field: string;
}

/** Enough to show that a column is text, which spares grouping all its values. */
const FIRST_ROWS = 2000;
const MAX_OBJECTIONS = 5000;

async function inferColumns(db: Database, { outlines, fields, format, trial }: TextReading) {
  const usual = outlines[0]?.notation ?? JSON_NOTATION;
  const names = new Set<string>();
  const columns = [];
  for (const [index, field] of fields.entries()) {
    const wanted = snakeCase(field, `column_${index + 1}`);
    let name = wanted;
    for (let count = 2; names.has(name); count++) name = `${wanted}_${count}`;
    names.add(name);
    const stored = new Set(
      outlines.flatMap(({ records, types }) => (records[0]?.includes(field) ? [types?.get(field)] : [])),
    );
    const type = stored.size === 1 ? [...stored][0] : undefined;
    let shapes = type ? [] : await shapesOf(db, sql`(from ${trial.rows} limit ${FIRST_ROWS})`, triedValue(index));
    if (!type && trial.report.written > FIRST_ROWS) {
      const early = inferType(name, shapes, usual);
      if (early.type !== 'text' || early.note) shapes = await shapesOf(db, trial.rows, triedValue(index));
    }
    columns.push({ name, field, type, shapes });
  }
  const decimal = format.decimal ?? (usual.isCsv ? neededMark(columns, usual) : undefined);
  const notation = decimal ? withMark(usual, decimal) : usual;
  return {
    format: { ...format, ...(decimal && { decimal }) },
    columns: columns.map(
      ({ name, field, type, shapes }): TypedColumn => ({
        name,
        field,
        ...(type ? { type } : inferType(name, shapes, notation)),
      }),
    ),
  };
}

/** What the reader has against the types, each as "field value reason". */
async function objectionsIn(db: Database, outcome: Trial | StarloomError): Promise<string[]> {
  if (isStarloomError(outcome))
    return outcome.message.split(': ').map((_, index, parts) => parts.slice(index + 1).join(': '));
  if (!outcome.rejects) return [];
  const reasons = await db.all(sql`
    select min(reason) as reason from ${outcome.rejects}
    group by split_part(reason, '"', 1) limit ${MAX_OBJECTIONS}`);
  return reasons.map(({ reason }) => String(reason));
}

export interface TypedReading {
  readonly columns: readonly TypedColumn[];
  readonly format: FileFormat;
  readonly trial: Trial;
}

/** Reads the files with the inferred types. A column that the reader objects to, anywhere in them, becomes text. */
export async function typeColumns(trying: Trying, reading: TextReading): Promise<TypedReading> {
  const { columns, format } = await inferColumns(trying.db, reading);
  while (columns.some(({ type }) => type !== 'text')) {
    const outcome = await tryReading(trying, columns, format).catch((error) => {
      if (isStarloomError(error) && error.type === 'data') return error;
      throw error;
    });
    let isMended = false;
    for (const objection of await objectionsIn(trying.db, outcome)) {
      // One field's name may begin another's.
      const [column] = columns
        .filter(({ field }) => objection.startsWith(`${field.trim()} `))
        .sort((a, b) => b.field.length - a.field.length);
      if (!column || column.type === 'text') continue;
      const { name, field } = column;
      columns[columns.indexOf(column)] = { name, field, ...keptAsText(objection.slice(field.trim().length + 1)) };
      isMended = true;
    }
    if (isMended) continue;
    if (isStarloomError(outcome)) throw outcome;
    return { columns, format, trial: outcome };
  }
  return { columns, format, trial: reading.trial };
}
