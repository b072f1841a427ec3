import {
  type Config,
  definitionError,
  input,
  isStarloomError,
  type LearnedColumns,
  type OptionValue,
  type ProviderContext,
  type Table,
  type View,
  validateAsset,
  withLearnedColumns,
} from '@starloom/core';
import { lazyEngine } from '@starloom/duck';
import type { Lake } from '@starloom/lake';
import { complete, declaredForm, type Node, upstreamOf, writtenInputs } from './declarations.ts';
import { withColumnSettings } from './find-columns.ts';
import { assertReadsNoView } from './inline-views.ts';
import { type Answers, Memory } from './memory.ts';
import { filesReader } from './project-files.ts';
import { type Gathered, readProviders } from './providers.ts';
import { hasColumns, type Resolver, resolveChecks, resolveTable, resolveView } from './resolve-query.ts';
import { standIn } from './stand-in.ts';
import { storedRowsReader } from './stored-rows.ts';

export interface ResolveSettings {
  /** The config's folder. */
  readonly root: string;
  /** For a provider that reads published rows. */
  readonly openLake?: () => Promise<Lake>;
  /** A folder directly in the home. Without it nothing is kept for the next load. */
  readonly cacheDirectory?: string;
  /** Those that override the config's, since a query's columns may depend on them. */
  readonly options?: Readonly<Record<string, OptionValue>>;
  /** The `answers` of an earlier call, which are then not looked for again. */
  readonly known?: Answers | undefined;
  /** Told of each file and folder before it is read, or else whether it has changed since. */
  readonly watch?: ProviderContext['watch'];
  /** For the Python tables that declare no columns. */
  readonly learned?: LearnedColumns | undefined;
  /** For a test: what to take for a view. Null leaves it as it is. */
  replaceView?(view: View): Table | View | null;
}

export interface ResolvedConfig {
  /** Ready for `loadPipeline`. */
  readonly config: Config;
  /** JSON, with which another process resolves the same config without reading a file or starting DuckDB. */
  readonly answers: Answers;
  /** Each asset and view, listed or not. */
  readonly named: ReadonlyMap<string, Node>;
}

async function resolveAll({ listed, models }: Gathered, resolver: Resolver, settings: ResolveSettings) {
  const added = new Set<Node>();
  const done = new Set<Node>();
  /** What is made from a table that learns its columns, with why its readers cannot be resolved, if they cannot. */
  const downstream = new Map<Node, string | null>();

  async function withLastColumns(table: Table): Promise<Table> {
    const question = ['learned', table.name];
    if (settings.learned) resolver.memory.record(question, await settings.learned(table.name));
    return withLearnedColumns(table, await resolver.memory.forThisLoad(question, async () => null));
  }

  async function resolveFunction(node: Table, declared: Table): Promise<void> {
    if (declared.learnsColumns) complete(node, await withLastColumns(declared));
    else if (declared.key) complete(node, { ...declared, columns: withColumnSettings(declared, undefined) });
  }

  async function resolveOne(node: Node, declared: Node): Promise<void> {
    const read = Object.values(writtenInputs(declared)).map(({ asset }) => asset);
    if (declared.kind === 'sink') return assertReadsNoView(declared, [declared.from].filter(Boolean));
    if (declared.kind === 'view') {
      const view = await resolveView(resolver, declared, models.get(node));
      const replaced = settings.replaceView?.(view);
      if (replaced) return complete(node, replaced);
      const checks = await resolveChecks(resolver, view);
      complete(node, checks ? { ...view, inputs: { ...view.inputs, [checks.name]: input(checks) } } : view);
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

  /** A mistake here fails only its step, since the script's next build may well mend it. */
  async function resolveReader(node: Node, declared: Node, upstreamFault: string | undefined): Promise<void> {
    const attempt = async (): Promise<string | null> => {
      try {
        await resolveOne(node, declared);
        if (node.kind === 'table') validateAsset(node);
        return null;
      } catch (error) {
        if (isStarloomError(error)) return error.message;
        throw error;
      }
    };
    const fault = upstreamFault ?? (await attempt());
    downstream.set(node, fault);
    if (fault === null || declared.kind === 'sink') return;
    complete(node, declared.kind === 'table' ? await withLastColumns(standIn(declared, fault)) : declared);
    for (const other of upstreamOf(declared)) added.add(other);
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
    const faults = upstream.flatMap((other) => downstream.get(other) ?? []);
    if (upstream.some((other) => downstream.has(other))) await resolveReader(node, declared, faults[0]);
    else await resolveOne(node, declared);
    if (node.kind === 'table' && node.script && node.learnsColumns) {
      const unbuilt = `The columns of ${node.name} are not known, since ${node.script} has yet to build it.`;
      downstream.set(node, node.learned ? null : unbuilt);
    }
    done.add(node);
  }

  for (const node of listed) if (node?.kind) await visit(node, []);
  const assets = [...new Set([...listed, ...added])].filter((node) => node?.kind !== 'view' || !downstream.get(node));
  return { assets, named: new Map([...done].map((node) => [node.name, node])) };
}

/** Reads the config's providers, writes its views out and finds the columns that are not declared. */
export async function resolveConfig(config: Config, settings: ResolveSettings): Promise<ResolvedConfig> {
  const { root, cacheDirectory = null, watch = () => {} } = settings;
  const memory = new Memory(cacheDirectory, settings.known);
  const engine = lazyEngine({ threads: 1 });
  const db = await engine.connect();
  const resolver = { db, memory, options: new Map(Object.entries({ ...config.options, ...settings.options })) };
  try {
    const stored = storedRowsReader(db, settings.openLake);
    const context = {
      root,
      cacheDirectory,
      watch,
      stored,
      readFiles: filesReader(root, watch),
      database: async () => db,
    };
    const { assets, named } = await resolveAll(await readProviders(config, resolver, context), resolver, settings);
    return { config: { ...config, assets }, answers: memory.answers, named };
  } finally {
    memory.save();
    await db.close();
    engine.close();
  }
}
