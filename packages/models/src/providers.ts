// Reads each provider that a config lists or refers to, and makes a table or a view of each of its models.
import { parseQuery } from '@starloom/analysis';
import {
  type Asset,
  type Config,
  closestName,
  definitionError,
  input,
  type Model,
  PROVIDER,
  type Provider,
  type ProviderContext,
  type Readable,
  readsOf,
  StarloomError,
  sql,
  type Table,
  type View,
  withoutFinalSemicolon,
} from '@starloom/core';
import { declare, declaredForm, type Node, upstreamOf } from './declarations.ts';
import { type Binder, lineInFile } from './find-columns.ts';

const fold = (name: string) => String(name).toLowerCase();

function providerOf(item: Node | Provider): Provider | undefined {
  const owned: { readonly name?: string; readonly [PROVIDER]?: Provider } = item.kind === 'provider' ? {} : item;
  return item.kind === 'provider' ? item : owned[PROVIDER];
}

/** What a model is, but for its inputs. */
function assetOf(model: Model): Table | View {
  const { query, file, isView, isGenerated, lines, notNull, columnDescriptions, waitsFor, ...settings } = model;
  const own = sql.raw(withoutFinalSemicolon(query));
  const written = { text: query, inputs: {}, file, waitsFor };
  const made = { ...settings, columns: {}, inputs: {}, sql: () => own, written };
  return isView ? { ...made, kind: 'view' } : { ...made, kind: 'table' };
}

async function inputsOfModel(
  { db, memory }: Binder,
  model: Model,
  byName: ReadonlyMap<string, Node>,
): Promise<Table['inputs']> {
  const refuse = (fault: string, line?: number): never => {
    throw definitionError(assetOf(model), fault, undefined, line && lineInFile(model, line));
  };
  function named(name: string, line?: number): Readable | View {
    const found = byName.get(fold(name));
    if (found?.kind === 'sink') return refuse(`${name} is a sink, which cannot be read.`, line);
    if (found) return found;
    const others = [...byName.values()].flatMap((one) =>
      one.kind === 'sink' || one.name === model.name ? [] : one.name,
    );
    const meant = closestName(name.replace(/^.*\./s, ''), others);
    const fix = meant ? `Did you mean ${meant}?` : "A source has to be among the config's `assets`.";
    return refuse(`it reads "${name}", and there is no such asset. ${fix}`, line);
  }

  const parsed = await memory.forGood(['names', model.query], () => parseQuery(db, model.query));
  if ('fault' in parsed) return refuse(parsed.fault, parsed.line);
  const { files } = readsOf(model.query);
  const read = parsed.names.filter(({ name }) => !files.includes(name)).map(({ name, line }) => named(name, line));
  const awaited = (model.waitsFor ?? []).map((name) => named(name));
  return Object.fromEntries([...read, ...awaited].map((asset) => [asset.name, input(asset)]));
}

export interface Gathered {
  /** The config's `assets`, with what each provider gives in its place. */
  readonly listed: readonly Node[];
  readonly models: ReadonlyMap<Node, Model>;
}

export async function readProviders(config: Config, binder: Binder, context: ProviderContext): Promise<Gathered> {
  const listed: Node[] = [];
  const models = new Map<Node, Model>();
  const provided = new Map<Provider, Map<string, Node>>();
  const seen = new Set<Node>();

  async function read(provider: Provider): Promise<Map<string, Node>> {
    const known = provided.get(provider);
    if (known) return known;
    const own = new Map<string, Node>();
    if ([...provided.keys()].some(({ id }) => id === provider.id))
      throw new StarloomError('usage', `The config calls ${provider.id} twice. Call it once, and keep it in a const.`);
    provided.set(provider, own);
    const given = provider.define(
      await binder.memory.forThisLoad(['provider', provider.id], () => provider.read(context)),
    );
    function add(made: Asset | View): Node {
      if (own.has(made.name)) throw sameName(made, own.get(made.name));
      const node = provider.isNamed(made.name) ? declare(provider.asset(made.name), made) : made;
      own.set(made.name, node);
      listed.push(node);
      return node;
    }
    for (const model of given.models) models.set(add(assetOf(model)), model);
    for (const asset of given.assets ?? []) add(asset);
    for (const node of own.values()) await visit(node);
    return own;
  }

  async function visit(item: Node | Provider): Promise<void> {
    const provider = providerOf(item);
    const own = provider && (await read(provider));
    if (item.kind === 'provider' || seen.has(item)) return;
    seen.add(item);
    if (own && !own.has(item.name)) {
      const meant = closestName(item.name, [...own.keys()]);
      throw definitionError(item, `${provider.id} has no such model.${meant ? ` Did you mean ${meant}?` : ''}`);
    }
    for (const other of upstreamOf(declaredForm(item))) await visit(other);
  }

  // What is no asset is left for `loadPipeline` to refuse.
  for (const item of config.assets) {
    if (item?.kind !== 'provider') listed.push(item);
    if (item?.kind) await visit(item);
  }
  const byName = new Map<string, Node>();
  for (const node of seen) {
    const other = byName.get(fold(node.name));
    if (other) throw sameName(node, other);
    byName.set(fold(node.name), node);
  }
  for (const [node, model] of models)
    declare(node, { ...assetOf(model), inputs: await inputsOfModel(binder, model, byName) });
  return { listed, models };
}

function sameName(one: Node, other: Node | undefined): StarloomError {
  const file = other && 'written' in other && other.written?.file;
  return definitionError(one, `${file || 'another asset'} has the same name. Rename one.`);
}
