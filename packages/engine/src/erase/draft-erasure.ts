// Finds the records that a condition picks, and works out what the lake must keep in order to know them again.
import {
  type Database,
  dataType,
  type Erasure,
  formatCount,
  listColumns,
  messageOf,
  type NamedColumn,
  type Source,
  type Sql,
  StarloomError,
  sql,
} from '@starloom/core';
import { literalPath } from '@starloom/duck';
import { asStaged, hasPhrase, phraseHash, recordHash } from '@starloom/ingest';
import { nonce } from '@starloom/lake';
import { checkOwner } from '../planning/owner.ts';
import type { Workspace } from '../workspace.ts';
import { type KeptRows, keptRowsOf } from './kept-rows.ts';

/** Each staging compares its records with all of these. */
const MAX_HASHES = 10_000;
/** Shorter text is in too many rejects by chance. */
const SHORTEST_TELLING_VALUE = 3;

export interface ErasureDraft {
  readonly erasure: Erasure;
  readonly records: number;
  /** How many rejects will lose their text. */
  readonly rejects: number;
}

function refuse(message: string): never {
  throw new StarloomError('usage', message);
}

/** The columns without which the condition cannot be bound. */
async function columnsNamed(db: Database, source: Source, { rows }: KeptRows, condition: Sql): Promise<NamedColumn[]> {
  const columns = listColumns(source.columns);
  const faultWith = (some: readonly NamedColumn[]) => {
    const list = sql.join([sql`0 as _`, ...some.map(({ name }) => sql.id(name))]);
    return db.connection.prepare(sql`from (select ${list} from ${rows}) where ${condition}`.text).then(
      (statement) => statement.destroySync(),
      (error: unknown) => messageOf(error).replace(/\n+LINE \d+:[\s\S]*/, ''),
    );
  };
  const fault = await faultWith(columns);
  const known = `The columns of ${source.name} are: ${columns.map(({ name }) => name).join(', ')}.`;
  if (fault) refuse(`--where is not a condition on ${source.name}. ${fault}\n${known}`);
  const named: NamedColumn[] = [];
  for (const column of columns) if (await faultWith(columns.filter((other) => other !== column))) named.push(column);
  return named.length > 0 ? named : refuse(`--where must name a column, as in "user_id = 49". ${known}`);
}

async function textsOf(db: Database, query: Sql): Promise<string[]> {
  const rows = await db.all(
    sql`select distinct value from (${query}) as found(value) where value is not null order by value`,
  );
  return rows.map(({ value }) => String(value));
}

/** A line that was cut off may have lost the person's id and kept her name. */
function valuesOnlyIn(source: Source, { rows }: KeptRows, condition: Sql): Sql {
  const texts = listColumns(source.columns).filter(({ type }) => dataType(type).isText);
  const selects = texts.map(({ name }) => {
    const value = sql.id(name);
    return sql`select ${value} from ${rows} where ${value} in (select ${value} from ${rows} where ${condition})
      and length(${value}) >= ${SHORTEST_TELLING_VALUE} group by all having bool_and(coalesce(${condition}, false))`;
  });
  return sql`(${sql.join([sql`select null::varchar as value where false`, ...selects], ' union all ')})`;
}

async function describeErasure(db: Database, source: Source, kept: KeptRows, where: string, salt: string) {
  // The line break ends a comment.
  const condition = sql`(${sql.raw(where)}
  )`;
  const columns = await columnsNamed(db, source, kept, condition);
  const values = columns.map(({ name }) => sql.id(name));
  const hash = recordHash(salt, values);
  await db
    .run(
      sql`create temp table picked as select distinct ${sql.join(values)}, _file, _line from ${kept.rows} where ${condition}`,
    )
    .catch((error) =>
      refuse(`--where cannot be applied to ${source.name}. ${messageOf(error).replace(/\n+LINE \d+:[\s\S]*/, '')}`),
    );
  const hashes = await textsOf(db, sql`select distinct ${hash} from picked limit ${MAX_HASHES + 1}`);
  if (hashes.length > MAX_HASHES) {
    refuse(
      `--where picks over ${formatCount(MAX_HASHES)} values of ${columns.map(({ name }) => name).join(', ')}. Erase by a column that names the person, or remove whole raw files and run with --prune.`,
    );
  }
  const isSame = sql.join(
    values.map((value) => sql`every.${value} is not distinct from picked.${value}`),
    ' and ',
  );
  const [counts] = await db.all(sql`
    select (select count(distinct (_file, _line)) from picked) as records,
      (select count(distinct (_file, _line)) from ${kept.rows} as every semi join picked on ${isSame}) as alike`);
  if (counts?.records !== counts?.alike)
    refuse(
      '--where must depend only on the values in a record. It picks some of the records that have the same values, and not all.',
    );

  const phrases = await textsOf(
    db,
    sql`select unnest([${sql.join(values.map((value) => phraseHash(salt, value)))}]) from picked`,
  );
  const telling = kept.rejects
    ? await textsOf(db, sql`select ${phraseHash(salt, sql`value`)} from ${valuesOnlyIn(source, kept, condition)}`)
    : [];
  const places = kept.rejects
    ? await db.all(
        sql`select distinct file, line from ${kept.rejects} where ${hasPhrase(salt, [...phrases, ...telling], sql`text`)} order by all`,
      )
    : [];
  const rejects = places.map(({ file, line }) => ({ file: String(file), line: Number(line) }));
  const files = await textsOf(db, sql`select _file from picked`);
  return { records: Number(counts?.records), columns: columns.map(asStaged), hashes, phrases, rejects, files };
}

/** Null if no record matches. It changes nothing in the lake, and leaves `db` unable to open other files. */
export async function draftErasure(
  workspace: Workspace,
  db: Database,
  source: Source,
  where: string,
): Promise<ErasureDraft | null> {
  const { lake } = workspace;
  await checkOwner(workspace, {});
  const staged = await lake.head(source.name);
  if (staged.version === 0 || staged.entries.some(({ data, columns }) => data !== null && columns === null))
    refuse(`${lake.store.uri} has yet to stage or upgrade ${source.name}. Run \`starloom run\` first.`);
  const kept = await keptRowsOf(lake, source);
  await db.run(sql`
    set allowed_paths = ${kept.paths.flatMap((path) => [path, literalPath(path)])}::varchar[];
    set enable_external_access = false`);

  const salt = (await lake.erasures.head()).entries[0]?.salt ?? nonce();
  const { records, ...known } = await describeErasure(db, source, kept, where, salt);
  if (records === 0) return null;
  const id = `${new Date().toISOString().slice(0, 10)}-${nonce().slice(0, 6)}`;
  const erasure = { partition: id, source: source.name, path: source.path, finishedAt: null, salt, ...known };
  return { erasure, records, rejects: known.rejects.length };
}
