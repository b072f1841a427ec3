// Turns a condition into one that the lake may keep: it picks the same records, and has hashes in place of their values.
import { type Database, type Erasure, type Sql, sql } from '@starloom/core';
import { hasErasedValue, recordHash } from '@starloom/ingest';
import { type Condition, faultOf, refuse, textsOf } from './condition.ts';
import { type Part, partsOfType } from './syntax.ts';

const JOINED_BY: Readonly<Record<string, string>> = { CONJUNCTION_AND: ' and ', CONJUNCTION_OR: ' or ' };
const EQUALS = /^COMPARE_(EQUAL|IN|NOT_DISTINCT_FROM)$/;
const DIFFERS = /^COMPARE_(NOTEQUAL|NOT_IN|DISTINCT_FROM)$/;
const BOUNDS = /^COMPARE_(LESSTHAN|GREATERTHAN|BETWEEN)/;
const NUMBER_OR_TIME = /^[\d\s:.+\-TZ]*$/;
/** A shorter word, such as the flag of a pattern, is in many values by chance. */
const SHORTEST_IDENTIFYING_WORD = 3;

const ADVICE = `Compare a column, or a function of columns, by = or IN, as in "lower(email) = 'ann@example.com'" or "split_part(email, '@', 2) = 'example.com'".`;

interface Hashing {
  readonly db: Database;
  readonly rows: Sql;
  readonly condition: Condition;
  readonly salt: string;
}

const isConstant = (part: Part) => partsOfType(part, 'COLUMN_REF').length === 0;
const constantsIn = (parts: readonly Part[]) =>
  parts.flatMap((part) => partsOfType(part, 'VALUE_CONSTANT')).map(({ name }) => name);
const wordsIn = (text: string) => text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];

function refuseToKeep(constant: string): never {
  return refuse(`--where is kept for later records, and the lake would then hold "${constant}" in clear. ${ADVICE}`);
}

/** A constant among a function's arguments stays in clear, so it must be no part of a value that is erased. */
async function assertNoErasedWord({ db, condition }: Hashing, parts: readonly Part[]): Promise<void> {
  // The text of these has the names of their fields, by which a condition reaches into them.
  const plain = condition.columns.filter(({ type }) => !/json|struct/.test(type));
  const values = plain.map(({ name }) => sql`lower(${sql.id(name)}::varchar)`);
  for (const constant of constantsIn(parts)) {
    const words = wordsIn(constant).filter((word) => word.length >= SHORTEST_IDENTIFYING_WORD);
    const tests = values.flatMap((value) => words.map((word) => sql`contains(${value}, ${word})`));
    if (tests.length === 0) continue;
    if ((await db.all(sql`select 1 from picked where ${sql.join(tests, ' or ')} limit 1`)).length > 0)
      refuseToKeep(constant);
  }
}

/** For a comparison by equality with constants: what is compared, and the hashes of the values that it is compared with. */
async function lookupOf(hashing: Hashing, part: Part): Promise<{ subject: Sql; hashes: string[] } | null> {
  const { db, rows, condition, salt } = hashing;
  const [compared, ...others] = part.children.filter((child) => !isConstant(child));
  if (!(EQUALS.test(part.type) || DIFFERS.test(part.type)) || compared === undefined || others.length > 0) return null;
  await assertNoErasedWord(hashing, [compared]);
  const text = await condition.syntax.textOf([compared]);
  const constants = sql`select unnest([${await condition.syntax.textOf(part.children.filter(isConstant))}]) as given`;
  const typeOf = async (query: Sql) => String((await db.all(sql`describe ${query}`))[0]?.column_type);
  const [own, given] = [await typeOf(sql`select ${text} from ${rows}`), await typeOf(constants)];
  // DuckDB reads text as the other side's type, so '049' equals 49.
  const type = own === 'VARCHAR' ? given : own;
  const value = sql`try_cast(given as ${sql.raw(type)})`;
  return {
    subject: type === own ? text : sql`try_cast(${text} as ${sql.raw(type)})`,
    hashes: await textsOf(db, sql`select ${recordHash(salt, [value])} from (${constants}) where try(${value} = given)`),
  };
}

/** A record on which a part fails, as a cast may, is one that the part does not pick. */
async function hashed(hashing: Hashing, part: Part): Promise<Sql> {
  const { type, children } = part;
  if (type in JOINED_BY || type === 'OPERATOR_NOT') {
    const terms: Sql[] = [];
    for (const child of children) terms.push(await hashed(hashing, child));
    return type === 'OPERATOR_NOT' ? sql`(not ${sql.join(terms)})` : sql`(${sql.join(terms, JOINED_BY[type])})`;
  }
  const lookup = await lookupOf(hashing, part);
  if (lookup) {
    const subject = sql`try(${lookup.subject})`;
    const isFound = sql`(${hasErasedValue(hashing.salt, [subject], lookup.hashes)})`;
    const equals = type.includes('DISTINCT') ? isFound : sql`if(${subject} is null, null, ${isFound})`;
    return EQUALS.test(type) ? equals : sql`(not ${equals})`;
  }
  // The bounds of a range of numbers or times name nobody. A pattern may.
  const isPlain = (constant: string) =>
    BOUNDS.test(type) ? NUMBER_OR_TIME.test(constant) : wordsIn(constant).length === 0;
  const identifying = constantsIn(children.filter(isConstant)).find((constant) => !isPlain(constant));
  if (identifying !== undefined) refuseToKeep(identifying);
  await assertNoErasedWord(
    hashing,
    children.filter((child) => !isConstant(child)),
  );
  return sql`try(${await hashing.condition.syntax.textOf([part])})`;
}

/** Its later answers must be the same, and must follow from a value's text alone. */
export async function assertRepeatable(db: Database, { syntax, columns }: Condition): Promise<void> {
  const { root } = syntax;
  const called = partsOfType(root, 'FUNCTION').map(({ name }) => name);
  const changing = await textsOf(
    db,
    sql`select function_name from duckdb_functions() where list_contains(${called}::varchar[], function_name)
      and (stability <> 'CONSISTENT' or regexp_matches(function_name, '^(age|ago|current_.*)$'))`,
  );
  const names = new Set(columns.map(({ name }) => name.toLowerCase()));
  const [fault] = [
    ...(partsOfType(root, 'SUBQUERY').length > 0 ? ['a subquery'] : []),
    ...(partsOfType(root, 'COLLATE').length > 0 ? ['COLLATE'] : []),
    ...changing,
    ...partsOfType(root, 'COLUMN_REF').flatMap(({ name }) => (names.has(name) ? [] : [name])),
  ];
  if (fault !== undefined)
    refuse(`--where is kept for later records, so it cannot use ${fault}. Spell out the values or the date. ${ADVICE}`);
}

/** The table `picked` must have the condition's columns of the records that it picks. */
export async function hashCondition(hashing: Hashing): Promise<Pick<Erasure, 'expression' | 'hashes'>> {
  const { db, rows, condition, salt } = hashing;
  const { root } = condition.syntax;
  // Erasures that compare the same expression then share one hash of each record.
  const { subject, hashes } = (EQUALS.test(root.type) && (await lookupOf(hashing, root))) || {
    subject: null,
    hashes: await textsOf(db, sql`select ${recordHash(salt, [sql`true`])}`),
  };
  const expression = subject ? sql`try(${subject})` : await hashed(hashing, root);
  const differing = await db
    .all(
      sql`select 1 from ${rows} where (${hasErasedValue(salt, [expression], hashes)}) <> (${condition.holds} is true) limit 1`,
    )
    .catch((error) => refuse(`--where cannot be kept for later records. ${faultOf(error)} ${ADVICE}`));
  if (differing.length > 0) refuse(`--where cannot be kept for later records without its values. ${ADVICE}`);
  return { expression: expression.text, hashes };
}
