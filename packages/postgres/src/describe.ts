import type { Client } from 'pg';
import * as z from 'zod';

export interface PostgresColumn {
  readonly name: string;
  /** As `format_type` writes it, such as `numeric(12,2)` or `text[]`. A domain has the type that it stands for. */
  readonly type: string;
  /** Its number in its table, which a column that is dropped and added again does not keep. */
  readonly number: number;
  /** The labels of an enum, which can be renamed without touching a row. */
  readonly labels: string | null;
}

const TYPES = `
  with recursive steps(place, id, modifier, brackets, depth) as (
    select place, id, modifier, '', 0 from unnest($1::oid[], $2::int[]) with ordinality as given(id, modifier, place)
    union all
    select place, case typtype when 'd' then typbasetype else typelem end, greatest(modifier, typtypmod),
      brackets || case typtype when 'd' then '' else '[]' end, depth + 1
    from steps join pg_type on oid = id where typtype = 'd' or (typcategory = 'A' and typelem <> 0)
  )
  select distinct on (place) format_type(id, modifier) || brackets as type,
    (select string_agg(oid || ' ' || enumlabel, ',' order by oid) from pg_enum where enumtypid = id) as labels
  from steps order by place, depth desc`;
const typesSchema = z.array(z.object({ type: z.string(), labels: z.string().nullable() }));

/** `relation` is a quoted table, or a query in brackets. */
export async function describeRelation(client: Client, relation: string): Promise<PostgresColumn[]> {
  // With values, the driver takes no more than one statement.
  const { fields } = await client.query(`select * from ${relation} as described limit $1`, [0]);
  const { rows } = await client.query(TYPES, [
    fields.map(({ dataTypeID }) => dataTypeID),
    fields.map(({ dataTypeModifier }) => dataTypeModifier),
  ]);
  return typesSchema
    .parse(rows)
    .map((type, index) => ({ ...type, name: fields[index]?.name ?? '', number: fields[index]?.columnID ?? 0 }));
}
