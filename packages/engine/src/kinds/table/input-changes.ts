// Whether a change to an input reaches a query: it may be in columns that the query does not read, or in rows that it
// does not look up.

import { isDeepStrictEqual } from 'node:util';
import { analyzeQuery, type InputNeeds } from '@starloom/analysis';
import {
  Column,
  digest,
  getOrCreate,
  listColumns,
  type Manifest,
  type Readable,
  type Sql,
  sql,
  type Table,
} from '@starloom/core';
import { linksOf, type Reading, readingOf, rowsIn } from '@starloom/planner';
import { contentSum, FILE_INDEX, localFiles, ORIGIN_COLUMNS, readRows, scanFiles } from '@starloom/rows';
import type { Step } from '../../step/step.ts';
import { isInput } from './inputs.ts';

/** An input's rows as a partition was built from them, and as they are now. */
export interface InputChange {
  readonly before: Reading;
  readonly now: Reading;
  /** The same for two partitions that read the same two versions. */
  readonly id: string;
}

/** The asset with the columns that these manifests have. Null unless they agree, and its rows can be read as they were. */
function asItWas({ pipeline }: Step, asset: Readable, manifests: readonly Manifest[]): Readable | null {
  const [first] = manifests;
  if (first === undefined) return asset;
  if (!first.columns || manifests.some(({ columns }) => !isDeepStrictEqual(columns, first.columns))) return null;
  const stored = first.columns.filter(({ name }) => !name.startsWith('_'));
  const columns = stored.map(({ name, type }) => {
    const declared = Object.hasOwn(asset.columns, name) ? asset.columns[name] : undefined;
    const plain = { type, key: false, notNull: false, description: '', references: null, fields: [], spellings: [] };
    return [name, declared?.spec.type === type ? declared : new Column(plain)] as const;
  });
  const earlier = { ...asset, columns: Object.fromEntries(columns) };
  // Copies of a key in two partitions are dropped as they are read, by rules that only the definition holds.
  const hasSameRules = () => manifests.every(({ definition }) => definition === pipeline.definition(earlier, null, {}));
  return asset.kind === 'table' || manifests.length === 1 || hasSameRules() ? earlier : null;
}

const typedColumns = (asset: Readable, names: readonly string[]) =>
  [...listColumns(asset.columns), ...ORIGIN_COLUMNS].flatMap(({ name, type }) =>
    names.includes(name) ? [{ name, type }] : [],
  );

/** Answers for these partitions of a table, and does once what they have in common. */
export class InputChanges {
  private readonly known = new Map<string, Promise<unknown>>();

  constructor(
    private readonly step: Step,
    private readonly table: Table,
    private readonly partitions: readonly (string | null)[],
  ) {}

  /** `readings` are all of the partition's inputs as they are now. */
  async reaches(query: Sql, change: InputChange, readings: readonly Reading[]): Promise<boolean> {
    const { name: alias, asset } = change.now;
    const given = this.table.inputs[alias];
    const earlier = asItWas(this.step, asset, change.before.manifests);
    // A query reads an artifact's files, and not its rows.
    if (!given || !earlier || (asset.kind === 'table' && asset.writeFiles)) return true;
    const isRecounted = rowsIn(change.before) !== rowsIn(change.now);
    if (isRecounted && (change.now.window.kind !== 'all' || !this.table.partitions)) return true;

    // With other columns beside them, a name or a star may have meant something else.
    const [needs, needed] = [await this.needsOf(query, alias, asset), await this.needsOf(query, alias, earlier)];
    const columns = typedColumns(asset, needs?.columns ?? []);
    if (!needs || !needed || !isDeepStrictEqual(columns, typedColumns(earlier, needed.columns))) return true;
    const rowsOf = (reading: Reading) => readRows(this.step, reading, this.table.inputs[reading.name]?.duplicates);
    const total = columns.length > 0 ? contentSum(columns) : sql`0`;
    const differences = async (by: Sql) => sql`
      select _key from (
        select ${by} as _key, count(*) as _rows, ${total} as _sum from (${await rowsOf(change.now)}) group by all union all
        select ${by}, -count(*), -${total} from (${await rowsOf({ ...change.before, asset: earlier })}) group by all)
      group by _key having sum(_rows) <> 0 or sum(_sum) <> 0`;
    if (needs.lookups === null || change.now.window.kind !== 'all')
      return (
        isRecounted || this.getOrRun(`${change.id} ${query.text}`, async () => this.hasRows(await differences(sql`0`)))
      );

    for (const { column, via, viaColumn } of needs.lookups) {
      const name = `starloom:changed ${digest([change.id, column, columns])}`;
      await this.getOrRun(name, async () =>
        this.step.db.run(sql`create or replace temp table ${sql.id(name)} as ${await differences(sql.id(column))}`),
      );
      const looking = readings.find((reading) => reading.name === via);
      if (!looking) return true;
      const holders = await this.getOrRun(JSON.stringify([name, via, viaColumn]), () =>
        this.holdersOf(name, looking, viaColumn),
      );
      if (!looking.manifests.some(({ partition }) => holders.has(partition))) continue;
      const found = sql`from (select ${sql.id(viaColumn)} as _key from (${await rowsOf(looking)})) semi join ${sql.id(name)} using (_key)`;
      if (await this.hasRows(found)) return true;
    }
    return false;
  }

  /**
   * The partitions of an input whose files have one of these keys, even if only in a row that is not read. One scan
   * thus rules out most of the table's partitions, where a query for each would cost far more.
   */
  private async holdersOf(keys: string, { name, asset, all }: Reading, column: string): Promise<Set<string | null>> {
    const links = this.partitions.flatMap((key) => linksOf(this.table, key).filter((link) => link.name === name));
    const manifests = [...new Set(links.flatMap((link) => (isInput(link) ? readingOf(link, all).manifests : [])))];
    const stored = manifests.filter(({ data }) => data !== null);
    if (stored.length < 2) return new Set(stored.map(({ partition }) => partition));
    const rows = scanFiles(
      [...typedColumns(asset, [column]), FILE_INDEX],
      await localFiles(this.step, stored),
      asset.kind === 'source' ? 'staged' : 'published',
    );
    const found = await this.step.db.all(sql`
      select distinct _index from (select ${sql.id(column)} as _key, _index from (${rows})) semi join ${sql.id(keys)} using (_key)`);
    return new Set(found.map(({ _index }) => stored[Number(_index)]?.partition ?? null));
  }

  private async hasRows(query: Sql): Promise<boolean> {
    return (await this.step.db.all(sql`select 1 from (${query}) limit 1`)).length > 0;
  }

  private needsOf(query: Sql, alias: string, asset: Readable): Promise<InputNeeds | undefined> {
    const { table, step } = this;
    return this.getOrRun(JSON.stringify([query.text, alias, listColumns(asset.columns)]), async () => {
      const inputs = Object.entries(table.inputs).map(([name, given]) => [
        name,
        name === alias ? { ...given, asset } : given,
      ]);
      return (await analyzeQuery(step.db, { ...table, inputs: Object.fromEntries(inputs) }, query)).inputs.get(alias);
    });
  }

  private getOrRun<Result>(key: string, work: () => Promise<Result>): Promise<Result> {
    return getOrCreate(this.known, key, work) as Promise<Result>;
  }
}
