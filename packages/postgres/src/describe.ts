import type { Client } from 'pg';
import * as z from 'zod';

export interface PostgresColumn {
  readonly name: string;
  /** As `format_type` writes it, such as `numeric(12,2)` or `text[]`. */
  readonly type: string;
}

const typesSchema = z.array(z.object({ type: z.string() }));

/** `relation` is a quoted table, or a query in brackets. */
export async function describeRelation(client: Client, relation: string): Promise<PostgresColumn[]> {
  // With values, the driver takes no more than one statement.
  const { fields } = await client.query(`select * from ${relation} as described limit $1`, [0]);
  const { rows } = await client.query(
    'select format_type(id, modifier) as type from unnest($1::oid[], $2::int[]) with ordinality as types(id, modifier, place) order by place',
    [fields.map(({ dataTypeID }) => dataTypeID), fields.map(({ dataTypeModifier }) => dataTypeModifier)],
  );
  return typesSchema.parse(rows).map(({ type }, index) => ({ name: fields[index]?.name ?? '', type }));
}
