import { getOrCreate, inGroups } from '@starloom/core';
import { CompiledQuery, type Dialect, type Insertable, Kysely } from 'kysely';
import type { Tables } from '../tables.ts';

/** The words in which the two databases' tables differ. */
export interface ColumnTypes {
  readonly text: string;
  readonly int: string;
  /** A primary key that counts up. */
  readonly serial: string;
  /** Follows a table that is best stored in the order of its primary key. */
  readonly clustered: string;
}

/** What differs between SQLite and Postgres. On both, a transaction holds the catalog's only write lock. */
export interface Backend {
  /** The location, without any password. */
  readonly label: string;
  readonly dialect: Dialect;
  readonly types: ColumnTypes;
  /** A query for the rows in its one parameter, which `encodeRows` makes. */
  selectFromJson(table: string, columns: readonly string[]): string;
  encodeRows(columns: readonly string[], rows: readonly (readonly unknown[])[]): string;
  protectLocks(): Promise<void>;
  /** Rewrites the database's files without what was deleted from them. */
  wipeFreeSpace(db: Kysely<Tables>): Promise<void>;
}

const STEP_KEY = ['run_id', 'asset', 'partition'];
const PRIMARY_KEYS: Readonly<Record<keyof Tables, readonly string[]>> = {
  runs: ['id'],
  run_assets: ['asset', 'created_at', 'run_id'],
  steps: STEP_KEY,
  attempts: [...STEP_KEY, 'attempt'],
  logs: ['id'],
  check_results: [...STEP_KEY, 'name'],
  materializations: STEP_KEY,
  partitions: ['asset', 'partition'],
  asset_summaries: ['asset'],
  folders: ['asset', 'partition', 'parent', 'name'],
  workers: ['id'],
  documents: ['name'],
  actions: ['id'],
  sessions: ['id'],
};

export interface Writer {
  readonly db: Kysely<Tables>;
  /** Adds whole rows, or replaces those with the same primary key, in one statement however many they are. */
  put<Table extends keyof Tables>(table: Table, rows: readonly Insertable<Tables[Table]>[]): Promise<void>;
}

export interface Database extends Pick<Backend, 'label' | 'types' | 'protectLocks'> {
  readonly db: Kysely<Tables>;
  wipeFreeSpace(): Promise<void>;
  /** One transaction. No other writer runs beside it, so what it reads stays true until it ends. */
  write<Result>(work: (writer: Writer) => Promise<Result>): Promise<Result>;
}

const UNSTORABLE = /[\0\p{Surrogate}]/gu;

/** Postgres refuses a NUL or half a surrogate pair, and SQLite cuts the text there. Raw records can hold both. */
export function storableText(text: string): string {
  return text.replace(UNSTORABLE, '\uFFFD');
}

function storable(value: unknown): unknown {
  if (typeof value === 'string') return storableText(value);
  return typeof value === 'number' ? Math.round(value) : value;
}

export const quoted = (names: readonly string[]) => names.map((name) => `"${name}"`).join(', ');

function upsertSql(backend: Backend, table: keyof Tables, columns: readonly string[]): string {
  const key = PRIMARY_KEYS[table];
  const changes = columns.filter((name) => !key.includes(name)).map((name) => `"${name}" = excluded."${name}"`);
  const action = changes.length === 0 ? 'nothing' : `update set ${changes.join(', ')}`;
  const source = backend.selectFromJson(table, columns);
  return `insert into ${table} (${quoted(columns)}) ${source} on conflict (${quoted(key)}) do ${action}`;
}

export function createDatabase(backend: Backend): Database {
  const root = new Kysely<Tables>({ dialect: backend.dialect });
  const upserts = new Map<keyof Tables, { readonly columns: readonly string[]; readonly sql: string }>();

  async function put(db: Kysely<Tables>, table: keyof Tables, rows: readonly object[]): Promise<void> {
    const [first] = rows;
    if (!first) return;
    const upsert = getOrCreate(upserts, table, () => {
      const columns = Object.keys(first);
      return { columns, sql: upsertSql(backend, table, columns) };
    });
    const { columns } = upsert;
    const values = rows.map((row) => columns.map((name) => storable(Reflect.get(row, name))));
    await db.executeQuery(CompiledQuery.raw(upsert.sql, [backend.encodeRows(columns, values)]));
  }

  return {
    label: backend.label,
    types: backend.types,
    protectLocks: backend.protectLocks,
    wipeFreeSpace: () => backend.wipeFreeSpace(root),
    db: root,
    write: (work) => root.transaction().execute((db) => work({ db, put: (table, rows) => put(db, table, rows) })),
  };
}

/** Cuts the values of an `in` list to a size that both databases bind. */
export const batches = <Value>(values: readonly Value[]) => inGroups(values, 500);
