// Reduces a column of any length to the few values that decide its type.
import { type Database, type Sql, sql } from '@starloom/core';
import * as z from 'zod';

/** A column with more shapes than this holds no numbers or dates. */
const MAX_SHAPES = 20_000;
const DOUBLE_DIGITS = 15;

/** Values that differ only in their digits. */
const shapeSchema = z.object({
  examples: z.array(z.string()),
  count: z.coerce.number(),
  /** Whether a double would change their digits. */
  isLong: z.boolean(),
});

export type Shape = z.infer<typeof shapeSchema>;

const digitsOf = (number: Sql) => sql`trim(regexp_replace(${number}, '[eE][+-]?\d+$|\D', '', 'g'), '0')`;

/**
 * Each shape has its least and greatest value, which show leading zeros and ranges, and the greatest from the second
 * number on, which shows a fraction and which part of a date is the day.
 */
export async function shapesOf(db: Database, rows: Sql, value: Sql): Promise<Shape[]> {
  const asDouble = sql`try_cast(replace(text, ',', '.') as double)::varchar`;
  const found = await db.all(sql`
    select [min(text), max(text), arg_max(text, regexp_replace(text, '^\D*\d+', ''))] as examples, sum(count) as count,
      case when strlen(text) > ${DOUBLE_DIGITS}
        then strlen(${digitsOf(sql`text`)}) > ${DOUBLE_DIGITS} and ${digitsOf(sql`text`)} is distinct from ${digitsOf(asDouble)}
        else false end as "isLong"
    from (select ${value} as text, count(*) as count from ${rows} where ${value} is not null group by all)
    group by translate(text, '012345678', '999999999'), "isLong"
    order by count desc, examples limit ${MAX_SHAPES}`);
  return z.array(shapeSchema).parse(found);
}
