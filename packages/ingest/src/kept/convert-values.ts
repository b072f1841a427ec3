import { appendFile } from 'node:fs/promises';
import { BadValue, dataType, JSON_NOTATION, type NamedColumn, readerOf, type Sql, sql } from '@starloom/core';
import { literalPath, PARQUET_OPTIONS, readParquet } from '@starloom/duck';
import { BATCH_ROWS } from '../limits.ts';
import type { Staging } from '../staging.ts';

/** No number or time is this long, and a batch of longer texts might not fit in memory. */
const MAX_TEXT_LENGTH = 1000;

/**
 * Reads each distinct `text` of a query as a string in a JSON file is read, since a cast would round 1.6 and refuse
 * "1 Nov 2018". Returns a query of `text`, `value` and `is_bad`. Its files have names that start with `stem`.
 */
export async function convertValues(staging: Staging, texts: Sql, column: NamedColumn, stem: string): Promise<Sql> {
  const { db } = staging;
  const { duckdb, isNested = false } = dataType(column.type);
  const raw = readerOf(column);
  const fastPath = `${stem}.parquet`;
  const { value, needsReread = false } = raw.fromText({ raw: sql`text`, typed: sql`value`, fractionMark: '.' });
  const [copied] = await db.all(sql`
    copy (
      select *, case when ${needsReread} then true else false end as needs_reread
      from (select text, ${value} as value from (select distinct text from (${texts}) where text is not null))
    ) to ${fastPath} (${PARQUET_OPTIONS})`);
  const fast = sql`(select *, file_row_number as id from ${readParquet([fastPath])})`;

  const carefulPath = `${stem}.jsonl`;
  await appendFile(carefulPath, '');
  for (let first = 0; first < Number(copied?.Count); first += BATCH_ROWS) {
    const unclear = await db.all(sql`
      select id, case when ${isNested} or length(text) <= ${MAX_TEXT_LENGTH} then text end as text from ${fast}
      where needs_reread and id >= ${first} and id < ${first + BATCH_ROWS}`);
    const lines = unclear.flatMap(({ id, text }) => {
      if (typeof text !== 'string') return [];
      const parsed = raw.parse({ kind: 'string', text }, { ...JSON_NOTATION, hasJsonAsText: true });
      return parsed instanceof BadValue ? [] : [`{"id":${id},"value":${parsed}}\n`];
    });
    await appendFile(carefulPath, lines.join(''));
  }

  const careful = sql`careful.value`;
  return sql`
    select text, case when needs_reread then ${raw.parsed?.read(careful) ?? careful} else fast.value end as value,
      needs_reread and careful.id is null as is_bad
    from ${fast} as fast
    left join read_json(${literalPath(carefulPath)}, format = 'newline_delimited', hive_partitioning = false,
      columns = {id: 'bigint', value: ${raw.parsed?.duckdb ?? duckdb}}) as careful on careful.id = fast.id`;
}
