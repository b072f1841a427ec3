import {
  type Columns,
  type Config,
  definitionError,
  type NamedColumn,
  newColumn,
  type OptionValue,
  type Table,
} from '@starloom/core';
import { lazyEngine } from '@starloom/duck';
import { complete, declaredForm, type Node, upstreamOf, writtenInputs } from './declarations.ts';
import { withColumnSettings } from './find-columns.ts';
import { assertReadsNoView } from './inline-views.ts';
import { type Answers, Memory } from './memory.ts';
import { filesReader } from './project-files.ts';
import { type Gathered, readProviders } from './providers.ts';
import { hasColumns, type Resolver, resolveTable, resolveView } from './resolve-query.ts';

export interface ResolveSettings {
  /** The config's folder. */
  readonly root: string;
  /** A folder directly in the home. Without it nothing is kept for the next load. */
  readonly cacheDirectory?: string;
  /** Those that override the config's, since a query's columns may depend on them. */
  readonly options?: Readonly<Record<string, OptionValue>>;
  /** The `answers` of an earlier call, which are then not looked for again. */
  readonly known?: Answers | undefined;
  /** Told of each file and folder before it is read. */
  watch?(path: string): void;
  /** The columns that a function's table had when it was last built, if it declares none. */
  learned?(name: string): Promise<LearnedColumns | null>;
  /** Views that are to be read as if they were tables, so that a test can give their rows. */
  readonly storedViews?: readonly string[];
}

type LearnedColumns = readonly Pick<NamedColumn, 'name' | 'type'>[];

export interface ResolvedConfig {
  /** Ready for `loadPipeline`. */
  readonly config: Config;
  /** JSON, with which another process resolves the same config without reading a file or starting DuckDB. */
  readonly answers: Answers;
  /** Left out of `config`: they are made from a table whose columns are not known until it is built. */
  readonly unbound: readonly string[];
}

async function resolveAll({ listed, models }: Gathered, resolver: Resolver, settings: ResolveSettings) {
  const added = new Set<Node>();
  const [done, unbound] = [new Set<Node>(), new Set<Node>()];

  async function resolveFunction(node: Table, declared: Table): Promise<void> {
    const learn = async () => (await settings.learned?.(node.name)) ?? null;
    const learned = hasColumns(declared) ? [] : await resolver.memory.once(['learned', node.name], learn);
    if (learned === null) return complete(node, declared);
    const found: Columns = Object.fromEntries(learned.map(({ name, type }) => [name, newColumn(type)]));
    const made = { ...declared, columns: { ...declared.columns, ...found } };
    if (learned.length > 0 || made.key) complete(node, { ...made, columns: withColumnSettings(made, undefined) });
  }

  async function resolveOne(node: Node, declared: Node): Promise<void> {
    const read = Object.values(writtenInputs(declared)).map(({ asset }) => asset);
    if (declared.kind === 'sink') return assertReadsNoView(declared, [declared.from].filter(Boolean));
    if (declared.kind === 'view') {
      const [view, checks] = await resolveView(resolver, declared, models.get(node));
      const isStored = settings.storedViews?.includes(view.name);
      complete(node, isStored ? { ...view, kind: 'table' } : view);
      for (const one of [node, checks ?? node]) added.add(one);
    }
    if (declared.kind !== 'table' || node.kind !== 'table' || !read.every((asset) => asset?.kind)) return;
    if (!declared.sql) {
      assertReadsNoView(declared, read);
      return resolveFunction(node, declared);
    }
    const isPlain = hasColumns(declared) && !declared.key && read.every(({ kind }) => kind !== 'view');
    if (!isPlain) complete(node, await resolveTable(resolver, declared, models.get(node)));
  }

  async function visit(node: Node, trail: readonly Node[]): Promise<void> {
    if (done.has(node)) return;
    if (trail.includes(node)) {
      const cycle = [...trail.slice(trail.indexOf(node)), node].map(({ name }) => name).join(' → ');
      throw definitionError(node, `it is made from itself (${cycle}). Break the cycle.`);
    }
    const declared = declaredForm(node);
    const upstream = upstreamOf(declared);
    for (const other of upstream) await visit(other, [...trail, node]);
    const waits = (other: Node) => unbound.has(other) || (other.kind === 'table' && !hasColumns(other));
    if (upstream.some(waits)) {
      unbound.add(node);
      for (const other of upstream) added.add(other);
    } else await resolveOne(node, declared);
    done.add(node);
  }

  for (const node of listed) if (node?.kind) await visit(node, []);
  const assets = [...new Set([...listed, ...added])].filter((node) => !unbound.has(node));
  return { assets, unbound: [...unbound].map(({ name }) => name) };
}

/** Reads the config's providers, writes its views out and finds the columns that are not declared. */
export async function resolveConfig(config: Config, settings: ResolveSettings): Promise<ResolvedConfig> {
  const { root, cacheDirectory = null, watch = () => {} } = settings;
  const memory = new Memory(cacheDirectory, settings.known);
  const engine = lazyEngine({ threads: 1 });
  const db = await engine.connect();
  const resolver = { db, memory, options: new Map(Object.entries({ ...config.options, ...settings.options })) };
  try {
    const context = { root, cacheDirectory, watch, readFiles: filesReader(root, watch), database: async () => db };
    const { assets, unbound } = await resolveAll(await readProviders(config, resolver, context), resolver, settings);
    return { config: { ...config, assets }, answers: memory.answers, unbound };
  } finally {
    memory.save();
    await db.close();
    engine.close();
  }
}
