// A key is unique in the whole table. Partitions between which one moves are published together, or not at all.
import {
  isInOldLayout,
  type Manifest,
  plural,
  type Sql,
  StarloomError,
  schemeOfAsset,
  sql,
  stepId,
  type Table,
} from '@starloom/core';
import type { Head } from '@starloom/lake';
import { columnList, FILE_INDEX, type LocalFile, layoutOf, localFiles, scanTable } from '@starloom/rows';
import type { Change } from '../../step/change.ts';
import type { Step } from '../../step/step.ts';
import { findKeyRanges, type KeyRanges, mayShareKeys, movableKeyOf } from './key-ranges.ts';

/** One version of a partition's rows. */
interface Rows {
  readonly partition: string | null;
  readonly keyRanges: KeyRanges;
  file(): Promise<LocalFile | undefined>;
}

/** Two partitions that have a key in common. */
interface Overlap {
  readonly one: string | null;
  readonly other: string | null;
  readonly keys: number;
  readonly example: string;
}

/** The stages that come before this one, for a partition that has to go with the list. */
export interface Builder {
  /** Null if it failed. */
  build(step: Step): Promise<Change | null>;
  /** The file that it would have, unchecked. Its own step takes that over. */
  preview(step: Step): Promise<LocalFile | undefined>;
}

const isEdit = ({ kind }: Change) => kind === 'put' || kind === 'remove';

class KeyCheck {
  private readonly changes = new Map<string | null, Change>();
  private readonly drafted = new Map<string | null, Rows>();
  /** The data files that the drafts have been compared with. */
  private readonly compared = new Set<string>();

  constructor(
    private readonly step: Step,
    private readonly table: Table,
    private readonly builder: Builder,
  ) {}

  async run(changes: readonly Change[]): Promise<Change[]> {
    const head = await this.step.lake.head(this.table.name);
    for (let added = changes; added.length > 0; ) {
      await this.add(added);
      const keys = added.map(({ step }) => step.request.partition);
      const pairs = await this.overlaps(
        keys.flatMap((key) => this.drafted.get(key) ?? []),
        this.published(head.entries),
      );
      added = [...(await this.followGainedKeys(pairs)), ...(await this.followLostKeys(keys))];
    }
    const all = [...this.drafted.values()];
    for (const overlap of await this.overlaps(all, all)) this.refuse(overlap);
    for (const { data } of head.entries) if (data) this.compared.add(data.key);

    const guard = {
      holds: (now: Head<Manifest>) => this.concurrentWrites(now).length === 0,
      renew: () => this.renew(),
    };
    return [...this.changes.values()].map((change) => {
      if (change.kind !== 'put' || change.manifest.kind !== 'table') return change;
      return {
        ...change,
        guard,
        manifest: { ...change.manifest, keyRanges: this.drafted.get(change.manifest.partition)?.keyRanges },
      };
    });
  }

  private async add(changes: readonly Change[]): Promise<void> {
    for (const change of changes) this.changes.set(change.step.request.partition, change);
    const files = changes.flatMap((change) => {
      if (change.kind !== 'put' || !change.drafted) return [];
      const { partition, pathValues } = change.manifest;
      return [{ partition, path: change.drafted.data, pathValues, layout: layoutOf(change.manifest) }];
    });
    const ranges = await findKeyRanges(this.step.db, this.table, files);
    for (const [at, file] of files.entries())
      this.drafted.set(file.partition, { partition: file.partition, keyRanges: ranges[at], file: async () => file });
  }

  /** A partition that was built with a key of other columns has no key in common with today's. */
  private published(manifests: readonly Manifest[]): Rows[] {
    const hasKey = ({ columns }: Manifest) =>
      movableKeyOf(this.table).every(({ name, type }) =>
        columns?.some((one) => one.name === name && one.type === type),
      );
    return manifests
      .filter((manifest) => manifest.rows > 0 && !isInOldLayout(this.table, manifest) && hasKey(manifest))
      .map((manifest) => ({
        partition: manifest.partition,
        keyRanges: manifest.keyRanges,
        file: async () => (await localFiles(this.step, [manifest]))[0],
      }));
  }

  private async keysIn(rows: readonly Rows[]): Promise<Sql> {
    const files = (await Promise.all(rows.map(({ file }) => file()))).filter((file) => file !== undefined);
    return sql`(${scanTable([...movableKeyOf(this.table), FILE_INDEX], files)})`;
  }

  private get sameKey(): Sql {
    const same = movableKeyOf(this.table).map(
      ({ name }) => sql`one.${sql.id(name)} is not distinct from other.${sql.id(name)}`,
    );
    return sql.join(same, ' and ');
  }

  private async overlaps(some: readonly Rows[], others: readonly Rows[]): Promise<Overlap[]> {
    const mayMeet = (one: Rows, other: Rows) =>
      one.partition !== other.partition && mayShareKeys(one.keyRanges, other.keyRanges);
    const right = others.filter((other) => some.some((one) => mayMeet(one, other)));
    const left = some.filter((one) => right.some((other) => mayMeet(one, other)));
    if (left.length === 0) return [];
    const shown = movableKeyOf(this.table).map(
      ({ name }) => sql`concat(${`${name}=`}, left(one.${sql.id(name)}::varchar, 200))`,
    );
    const found = await this.step.db.all(sql`
      select one._index as one, other._index as other, count(*) as keys, min(concat_ws(', ', ${sql.join(shown)})) as example
      from ${await this.keysIn(left)} as one join ${await this.keysIn(right)} as other on ${this.sameKey}
      where ${left.map((one) => right.findIndex(({ partition }) => partition === one.partition))}[one._index + 1] <> other._index
      group by all order by all`);
    return found.map((row) => ({
      one: left[Number(row.one)]?.partition ?? null,
      other: right[Number(row.other)]?.partition ?? null,
      keys: Number(row.keys),
      example: String(row.example),
    }));
  }

  private refuse({ one, other, keys, example }: Overlap): void {
    const names = movableKeyOf(this.table)
      .map(({ name }) => name)
      .join(', ');
    const message = `The check "${names} is unique" failed: the partition ${other} also has ${plural(keys, 'key')} of this one, such as (${example}). If a key is meant to be unique only within a partition, mark ${schemeOfAsset(this.table).column} with .key() too.`;
    this.changes.get(one)?.step.group.fail(new StarloomError('data', message));
  }

  /** Binds a partition to one of the list, and builds it unless the list has it. Gives its change if that is new. */
  private async bind(key: string | null, toKey: string | null): Promise<Change[]> {
    const [to, known] = [this.changes.get(toKey)?.step, this.changes.get(key)];
    if (!to || to.group.hasFailed) return [];
    const step = known?.step ?? (await to.companion(key));
    to.group.join(step.group);
    const change = known ? null : await this.builder.build(step);
    if (change) this.changes.set(key, change);
    return change ? [change] : [];
  }

  /** A draft has keys that another partition has published, so that one has to give them up. */
  private async followGainedKeys(overlaps: readonly Overlap[]): Promise<Change[]> {
    const added: Change[] = [];
    for (const overlap of overlaps) {
      const { one, other } = overlap;
      if (schemeOfAsset(this.table).declares(other)) added.push(...(await this.bind(other, one)));
      const change = this.changes.get(other);
      if (!change || !isEdit(change)) this.refuse(overlap);
    }
    return added.filter(isEdit);
  }

  /** A key that has left these partitions may be on its way to one that another step is to build. */
  private async followLostKeys(keys: readonly (string | null)[]): Promise<Change[]> {
    const { step, table, changes, drafted } = this;
    const isRewritten = ({ partition, version }: Manifest) => {
      const change = changes.get(partition);
      return change !== undefined && isEdit(change) && !(change.kind === 'put' && change.manifest.version === version);
    };
    const before = this.published(keys.flatMap((key) => step.seen.get(key) ?? []).filter(isRewritten));
    if (before.length === 0) return [];
    const columns = columnList(movableKeyOf(table).map(({ name }) => name));
    const kept =
      drafted.size > 0 ? sql`anti join ${await this.keysIn([...drafted.values()])} as other on ${this.sameKey}` : sql``;
    const lost = sql.id('starloom:lost keys');
    const [found] = await step.db.all(sql`
      create or replace temp table ${lost} as select ${columns}, _index from ${await this.keysIn(before)} as one ${kept};
      select count(*) as keys from ${lost}`);
    if (Number(found?.keys) === 0) return [];

    const added: Change[] = [];
    for (const { asset, partition, status, reason } of await step.catalog.steps.list(step.runId)) {
      if (asset !== table.name || changes.has(partition) || status === 'succeeded' || status === 'skipped') continue;
      if (!schemeOfAsset(table).declares(partition)) continue;
      const other = await step.companion(partition);
      const file = await this.builder.preview(other);
      const givers =
        file &&
        (await step.db.all(sql`
        select distinct _index from ${lost} as one
        semi join ${await this.keysIn([{ partition, keyRanges: undefined, file: async () => file }])} as other on ${this.sameKey}`));
      // Where its rows cannot be made, any of the keys may be among them.
      const from = other.group.hasFailed ? await step.db.all(sql`select distinct _index from ${lost}`) : (givers ?? []);
      if (status === 'blocked') other.group.fail(new StarloomError('data', `It is blocked: ${reason}.`));
      for (const key of from.map(({ _index }) => before[Number(_index)]?.partition ?? null)) {
        if (other.group.hasFailed) changes.get(key)?.step.group.join(other.group);
        else added.push(...(await this.bind(partition, key)));
      }
    }
    return added.filter(isEdit);
  }

  /** What other writers have published since the drafts were compared, if it may have one of their keys. */
  private concurrentWrites({ entries }: Head<Manifest>): Manifest[] {
    const drafts = [...this.drafted.values()];
    return entries.filter(
      ({ partition, data, keyRanges }) =>
        data &&
        !this.compared.has(data.key) &&
        !this.drafted.has(partition) &&
        drafts.some((one) => mayShareKeys(one.keyRanges, keyRanges)),
    );
  }

  private async renew(): Promise<boolean> {
    const concurrent = this.concurrentWrites(await this.step.lake.head(this.table.name));
    const [overlap] = await this.overlaps([...this.drafted.values()], this.published(concurrent));
    if (overlap)
      throw new StarloomError(
        'transient',
        `${stepId({ asset: this.table.name, partition: overlap.other })} was published meanwhile, with a key that ${overlap.one} has.`,
      );
    for (const { data } of concurrent) if (data) this.compared.add(data.key);
    return concurrent.length > 0;
  }
}

/** Gives these changes, and those of the partitions that have to be published with them. */
export async function checkKeysAcrossPartitions(
  changes: readonly Change[],
  table: Table,
  builder: Builder,
): Promise<Change[]> {
  const edits = changes.filter(isEdit);
  const [first] = edits;
  if (first === undefined || movableKeyOf(table).length === 0) return [...changes];
  return [
    ...changes.filter((change) => !isEdit(change)),
    ...(await new KeyCheck(first.step, table, builder).run(edits)),
  ];
}
