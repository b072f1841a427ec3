// Which of a source's records with one key is the newest.
import { type Sql, sql } from '../common/sql.ts';

const COMPRESSION = String.raw`\.(gz|gzip|zst|zstd|zip)$`;
/** The live file's path, then what rotation added to it: `app.json.1`, `app.log-20250301`. */
const ROTATED = String.raw`^(.*\.[A-Za-z]+)[.-](\d[\dT_:.-]*)$`;
const NUMBER_WIDTH = 24;

const [IS_COMPRESSED, IS_ROTATED] = [new RegExp(COMPRESSION), new RegExp(ROTATED)];

export const uncompressedPath = (path: string) => path.replace(IS_COMPRESSED, '');

/** The path that a file had before it was rotated and compressed. */
export const livePath = (path: string) => uncompressedPath(path).replace(IS_ROTATED, '$1');

/** A name for content that another file has taken the path of. It sorts as older than any rotation with a number. */
export function rotatedOutPath(path: string, timeMs: number, age: number): string {
  return `${livePath(path)}.${timeMs}-${1e6 - age}`;
}

/** With every number padded to one width, so that text order is numeric order. */
function withPaddedNumbers(path: Sql): Sql {
  const padded = sql`regexp_replace(${path}, '\d+', ${String.raw`${'0'.repeat(NUMBER_WIDTH)}\0`}, 'g')`;
  return sql`regexp_replace(${padded}, ${String.raw`0*(\d{${NUMBER_WIDTH},})`}, '\1', 'g')`;
}

/** Numbers are compared as numbers. A live file is newer than its rotations, and `.1` is newer than `.2`. */
function latestFileFirst(): Sql {
  const path = sql`regexp_replace(_file, ${COMPRESSION}, '')`;
  const rotation = sql`regexp_extract(${path}, ${ROTATED}, 2)`;
  return sql`${withPaddedNumbers(sql`regexp_replace(${path}, ${ROTATED}, '\1')`)} desc, ${rotation} = '' desc,
    try_cast(regexp_extract(${rotation}, '^(0|[1-9]\d{0,2})$') as integer) nulls last,
    ${withPaddedNumbers(rotation)} desc, _file desc`;
}

/** These rows with the `_file_rank` that `newestFirst` needs. Comparing paths is slow, so it is done once for each file. */
export function withFileRank(rows: Sql): Sql {
  const ranks = sql`select _file, row_number() over (order by ${latestFileFirst()}) as _file_rank from (select distinct _file from ${rows})`;
  return sql`(from ${rows} join (${ranks}) using (_file))`;
}

/** An `order by` that puts that record first. */
export function newestFirst(newest: string | null | undefined): Sql {
  const byPlace = sql`_file_rank, _line desc`;
  return newest ? sql`${sql.id(newest)} desc nulls last, ${byPlace}` : byPlace;
}

export interface KeyedSource {
  readonly columns: readonly { readonly name: string; readonly key: boolean; readonly notNull: boolean }[];
  readonly newest?: string | null | undefined;
}

/**
 * The records among `rows` that another with their key replaces, each with `_winner`, which is `describe` of that
 * other. `rows` is read twice: eight bytes a row show which keys may repeat, and only those are compared in full.
 */
export function replacedCopies({ columns, newest }: KeyedSource, rows: Sql, describe = sql`null`): Sql {
  const keys = columns.filter(({ key }) => key);
  const key = sql.join(keys.map(({ name }) => sql.id(name)));
  // An archived record may be older than its key, and is then no copy of any other.
  const hasKey = keys.filter(({ notNull }) => notNull).map(({ name }) => sql`${sql.id(name)} is not null`);
  const isRepeated = sql`hash(${key}) in (select hash(${key}) from ${rows} group by all having count(*) > 1)`;
  return sql`(
    with _repeated as (from ${rows} where ${sql.join([...hasKey, isRepeated], ' and ')})
    select *, first_value(${describe}) over copies as _winner from ${withFileRank(sql`_repeated`)}
    window copies as (partition by ${key} order by ${newestFirst(newest)})
    qualify row_number() over copies > 1)`;
}
