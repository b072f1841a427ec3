// Finds the records that a condition picks, and works out what the lake must keep in order to know them again.
import {
  type Database,
  dataType,
  duckdbType,
  type Erasure,
  formatCount,
  listColumns,
  type Source,
  type Sql,
  sql,
} from '@starloom/core';
import { literalPath } from '@starloom/duck';
import { asStaged, phraseHash, phrasesIn } from '@starloom/ingest';
import { nonce } from '@starloom/lake';
import { columnList } from '@starloom/rows';
import type { Workspace } from '../../common/workspace.ts';
import { checkOwner } from '../../listing/owner.ts';
import { type Condition, checkOtherCopies, faultOf, readCondition, refuse, textsOf } from './condition.ts';
import { assertRepeatable, hashCondition } from './hashed-condition.ts';
import { type KeptRows, keptRowsOf } from './kept-rows.ts';
import { partsOfType } from './syntax.ts';

/** Each staging looks for all of these in its rejects. */
const MAX_VALUES = 10_000;
/** Shorter text is in too many rejects by chance. */
const SHORTEST_IDENTIFYING_VALUE = 3;

export interface ErasureDraft {
  readonly erasure: Erasure;
  readonly records: number;
  /** How many rejects will lose their text. */
  readonly rejects: number;
  /** Records with the key of an erased one, which came later and which the condition does not pick. */
  readonly laterCopies: number;
}

/** Makes the table `picked`. A value that the condition spells out is in it even if only rejects have it. */
async function pick(db: Database, source: Source, { rows }: KeptRows, { holds, columns, syntax }: Condition) {
  const names = columnList(columns.map(({ name }) => name));
  const selects = [sql`select distinct ${names}, _file, _line from ${rows} where ${holds}`];
  const [only] = columns;
  if (only && columns.length === 1) {
    const literals = partsOfType(syntax.root, 'VALUE_CONSTANT').map(({ name }) => name);
    const spelled = sql`select try_cast(unnest(${literals}::varchar[]) as ${duckdbType(only.type)}) as ${names}`;
    selects.push(sql`select ${names}, null, null from (${spelled}) where ${names} is not null and try(${holds})`);
  }
  await db
    .run(sql`create temp table picked as ${sql.join(selects, ' union all ')}`)
    .catch((error) => refuse(`--where cannot be applied to ${source.name}. ${faultOf(error)}`));
}

/** A line that was cut off may have lost the person's id and kept her name. */
function valuesOnlyIn(source: Source, { rows }: KeptRows, { holds }: Condition): Sql {
  const texts = listColumns(source.columns).filter(({ type }) => dataType(type).isText);
  const selects = texts.map(({ name }) => {
    const value = sql.id(name);
    return sql`select ${value} from ${rows} where ${value} in (select ${value} from ${rows} where ${holds})
      and length(${value}) >= ${SHORTEST_IDENTIFYING_VALUE} group by all having bool_and(coalesce(${holds}, false))`;
  });
  return sql`(${sql.join([sql`select null::varchar as value where false`, ...selects], ' union all ')})`;
}

/** Other identifying values are hashed only if they also occur in a rejected record. */
async function findRejects(db: Database, source: Source, kept: KeptRows, condition: Condition, salt: string) {
  const values = condition.columns.map(({ name }) => phraseHash(salt, sql.id(name)));
  const own = await textsOf(db, sql`select unnest([${sql.join(values)}]) from picked`);
  if (kept.rejects === null) return { phrases: own, rejects: 0, files: [] };
  const identifying = await textsOf(
    db,
    sql`select ${phraseHash(salt, sql`value`)} from ${valuesOnlyIn(source, kept, condition)}`,
  );
  await db.run(sql`
    create temp table matching_rejects as
    select distinct file, line, unnest(${phrasesIn(salt, [...own, ...identifying], sql`text`)}) as phrase from ${kept.rejects}`);
  const [count] = await db.all(sql`select count(distinct (file, line)) as rejects from matching_rejects`);
  return {
    phrases: [...new Set([...own, ...(await textsOf(db, sql`select phrase from matching_rejects`))])],
    rejects: Number(count?.rejects),
    files: await textsOf(db, sql`select file from matching_rejects`),
  };
}

/** Null if nothing matches. It changes nothing in the lake, and leaves `db` unable to open other files. */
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

  const condition = await readCondition(db, source, kept, where);
  const { columns } = condition;
  await assertRepeatable(db, condition);
  await pick(db, source, kept, condition);
  const salt = (await lake.erasures.head()).entries[0]?.salt ?? nonce();
  const hashed = await hashCondition({ db, rows: kept.rows, condition, salt });
  const laterCopies = await checkOtherCopies(db, source, kept, condition);
  const [distinct] = await db.all(
    sql`select count(*) as picks from (select distinct ${columnList(columns.map(({ name }) => name))} from picked)`,
  );
  if (Number(distinct?.picks) > MAX_VALUES) {
    refuse(
      `--where picks over ${formatCount(MAX_VALUES)} values of ${columns.map(({ name }) => name).join(', ')}. Erase by a column that names the person, or remove whole raw files and run with --prune.`,
    );
  }

  const [count] = await db.all(
    sql`select count(distinct (_file, _line)) as records from picked where _file is not null`,
  );
  const records = Number(count?.records);
  const { phrases, rejects, files } = await findRejects(db, source, kept, condition, salt);
  if (records + rejects === 0) return null;
  const erasure = {
    partition: `${new Date().toISOString().slice(0, 10)}-${nonce().slice(0, 6)}`,
    source: source.name,
    path: source.path,
    finishedAt: null,
    salt,
    columns: columns.map(asStaged),
    ...hashed,
    phrases,
    sourceVersion: staged.version,
    files: [...new Set([...(await textsOf(db, sql`select _file from picked`)), ...files])].sort(),
  };
  return { erasure, records, rejects, laterCopies };
}
