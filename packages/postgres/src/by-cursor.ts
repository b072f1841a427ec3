// What has changed in a query or a view. Its cursor finds the recent rows, and digests find which earlier ones differ.
import type { DatabasePosition, DatabaseRequest } from '@starloom/core';
import type { Client } from 'pg';
import * as z from 'zod';
import { overlapOf } from './changed-rows.ts';
import type { ReadColumn } from './match-columns.ts';
import { quoteName, quoteText } from './names.ts';

/** Rows are grouped by their key's hash, so that an update costs only its group. The position has 4 bytes for each. */
const GROUPS = 256;

const groupsSchema = z.array(
  z.object({
    number: z.number(),
    rows: z.number(),
    repeatsKey: z.boolean(),
    bound: z.string().nullable(),
    belowEarlier: z.number(),
    belowBound: z.number(),
  }),
);

interface Question {
  readonly cursor: ReadColumn;
  readonly read: readonly ReadColumn[];
  /** A query from its `from` on. */
  readonly from: string;
  readonly source: DatabaseRequest['source'];
  readonly earlier: DatabasePosition['older'];
}

const hashOf = (columns: readonly ReadColumn[]) =>
  `hashtextextended(row(${columns.map(({ name }) => quoteName(name))})::text, 0)`;

/** The highest cursor, less the overlap. One in the future would put every new row below it. */
function highestQuery({ cursor, source }: Question): string {
  const overlap = source.overlapSeconds ?? overlapOf(cursor);
  const isTime = /^(timestamp|date)/.test(cursor.type);
  const isNumber = /^(smallint|integer|bigint|numeric)/.test(cursor.type);
  const bound = isTime ? `(at - interval '${overlap} s')::${cursor.type}` : isNumber ? `at - ${overlap}` : 'at';
  return `select ${bound} as bound from hashed where at ${isTime ? '<= now()' : 'is not null'} order by at desc limit 1`;
}

/** `changed` picks the rows to fetch, and is null if it takes all. */
export async function compareByCursor(client: Client, question: Question) {
  const { cursor, read, from, earlier } = question;
  const key = read.filter(({ declared }) => declared.key);
  const [at, keyHash] = [quoteName(cursor.name), key.length > 0 ? hashOf(key) : '0'];
  const earlierBound = typeof earlier?.bound === 'string' ? quoteText(earlier.bound) : 'null';
  const below = (bound: string) => `(coalesce(sum(hash) filter (where at < ${bound}), 0) % ${2 ** 31})::int`;
  const { rows } = await client.query(`
    with hashed as (select ${at} as at, ${keyHash} as key, ${hashOf(read)} as hash ${from})
    select (key & ${GROUPS - 1})::int as number, count(*)::float8 as rows, bound::text,
      ${key.length > 0 ? 'count(distinct key) < count(*)' : 'false'} as "repeatsKey",
      ${below(earlierBound)} as "belowEarlier", ${below('bound')} as "belowBound"
    from hashed left join (${highestQuery(question)}) as highest on true group by 1, 3`);
  const groups = groupsSchema.parse(rows);

  const count = key.length > 0 ? GROUPS : 1;
  const [before, digests] = [Buffer.alloc(4 * count, earlier?.digests ?? '', 'base64'), Buffer.alloc(4 * count)];
  for (const { number, belowBound } of groups) digests.writeInt32LE(belowBound, 4 * number);
  // Where a key repeats, an unchanged row may be the one that stands for it.
  const differing = groups.flatMap(({ number, repeatsKey, belowEarlier }) =>
    repeatsKey || belowEarlier !== before.readInt32LE(4 * number) ? [number] : [],
  );
  const inGroups = differing.length > 0 ? ` or (${keyHash} & ${GROUPS - 1}) in (${differing})` : '';
  const takesAll = earlierBound === 'null' || differing.length > count / 2;
  return {
    changed: takesAll ? null : `(${at} >= ${earlierBound} or ${at} is null${inGroups})`,
    total: groups.reduce((sum, group) => sum + group.rows, 0),
    older: { bound: groups[0]?.bound ?? null, digests: digests.toString('base64') },
  };
}
