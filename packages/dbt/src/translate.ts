// From a rendered dbt project to models. What cannot run rightly becomes a table whose step fails with the reason, so
// that it is never skipped, and stops only what is made from it.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { readsOf, StarloomError, sql } from '@starloom/core';
import { filesNamed, type Rendered } from './cache.ts';
import type { DbtModel } from './dbt-model.ts';
import { Graph } from './graph.ts';
import {
  batchFilter,
  labelsOf,
  type Place,
  queryOfNode,
  RENDER_AGAIN,
  settingsOf,
  underContract,
} from './model-of-node.ts';
import { nameGiver, refName } from './names.ts';
import { ownPastRefusal, refusalOf } from './refusals.ts';
import type { DbtNode, Rendering } from './rendering.ts';
import { withFilesFrom, withPlainNames } from './rewrite-query.ts';
import {
  asTable,
  checksOfConstraints,
  checksOfFreshness,
  checksOfTest,
  columnTested,
  isRowByRow,
  keysOf,
  type QueryTest,
} from './tests.ts';

type Translated = Omit<Rendered, 'stamps' | 'variables'>;

const sourceName = (node: DbtNode) => `${node.source_name}.${node.name}`;
/** A macro that failed may have failed for want of rows. */
const needsRows = ({ asks, fault }: DbtNode) => asks !== null && (asks.length > 0 || fault !== null);
const failing = (message: string) => sql`select error(${message})::varchar as fault`.text;

class Translation {
  private readonly nodes: ReadonlyMap<string, DbtNode>;
  private readonly byRelation = new Map<string, DbtNode>();
  private readonly names = new Map<DbtNode, string>();
  private readonly giveName = nameGiver();
  private readonly graph = new Graph();
  private readonly models = new Map<string, DbtModel>();
  private readonly visited = new Set<DbtNode>();
  private readonly missingFiles: string[] = [];
  private readonly refused = new Set<string>();
  /** The tables of failing rows, each with the models whose readers it holds back. */
  private readonly testTables = new Map<string, readonly string[]>();
  /** The models that macros asked about, those whose rows they read, and those for which they need the lake. */
  private readonly asked = { columns: [] as string[], rows: [] as string[], lake: [] as string[] };

  constructor(
    private readonly rendering: Rendering,
    private readonly place: Place,
    private readonly stored: readonly string[],
  ) {
    const { nodes, name } = rendering;
    this.nodes = new Map(nodes.map((node) => [node.unique_id, node]));
    // The project's own models have the first choice of names.
    const rank = (node: DbtNode) => (node.source_name || !node.relation ? 2 : Number(node.package_name !== name));
    for (const node of nodes.toSorted((a, b) => rank(a) - rank(b) || a.unique_id.localeCompare(b.unique_id))) {
      this.names.set(node, this.mappedName(node) ?? this.giveName(refName(node), node.package_name));
      if (!node.relation || node.same_as) continue;
      for (const parts of [node.relation, node.relation.slice(1)])
        this.byRelation.set(parts.join('\0').toLowerCase(), node);
    }
  }

  private mappedName(node: DbtNode): string | undefined {
    return node.source_name === undefined ? undefined : this.place.mapped[sourceName(node)];
  }

  private nodeOf(id: string): DbtNode[] {
    const node = this.nodes.get(id);
    return node?.same_as ? this.nodeOf(node.same_as) : node ? [node] : [];
  }

  private nameOf = (node: DbtNode) => this.names.get(node) ?? node.name;

  private rewrite(node: DbtNode, text: string): { query: string; reads: DbtNode[] } {
    const { query, reads } = withPlainNames(node.copy ? text : withFilesFrom(this.place.folder, text), (parts) => {
      const input = this.byRelation.get(parts.join('\0').toLowerCase());
      return input && { id: input.unique_id, name: this.nameOf(input), where: batchFilter(node, input) };
    });
    return { query, reads: reads.flatMap((id) => this.nodeOf(id)) };
  }

  private add(node: DbtNode, model: Omit<DbtModel, 'file'>, reads: readonly string[]): void {
    this.models.set(model.name, { ...labelsOf(node, this.rendering, this.place), ...model });
    this.graph.add(model.name, reads);
  }

  /** Another process may find other rows than the macros did, and the SQL would then be wrong. */
  private addRenderingCheck(node: DbtNode): string | null {
    if (!node.asks?.length) return null;
    const name = this.giveName(`${this.nameOf(node)}_rendering`, 'dbt');
    const fault = `The rows that a macro of ${node.name} reads have changed since dbt rendered it. ${RENDER_AGAIN}`;
    const questions = node.asks.map(({ query, answer }) => ({ ...this.rewrite(node, query), answer }));
    const differs = questions.map(({ query, answer }) => sql`(${sql.raw(query)}) <> ${answer}`);
    const query = sql`select case when ${sql.join(differs, ' or ')} then error(${fault}) else true end as is_current`
      .text;
    const reads = questions.flatMap((one) => one.reads.map(this.nameOf));
    const description = `Fails if ${node.name} was rendered from other rows than its inputs have.`;
    this.add(node, { name, description, query, tests: [] }, reads);
    this.asked.rows.push(...reads);
    return name;
  }

  /** What these models are made from that has its rows only in the lake. */
  private inLake(names: readonly string[]): DbtNode[] {
    const upstream = this.graph.upstreamOf(names);
    return this.rendering.nodes.filter(
      (node) => (node.snapshot || this.mappedName(node)) && upstream.has(this.nameOf(node)),
    );
  }

  private noteQuestions(node: DbtNode, parents: readonly string[]): void {
    if (!node.asks) return;
    this.asked.columns.push(...parents);
    // The lake may also have told it the columns of an asset that declares none.
    const wasGivenRows = this.inLake(parents).some(({ unique_id }) => this.stored.includes(unique_id));
    if (needsRows(node) || wasGivenRows) this.asked.lake.push(...parents);
  }

  private refusal(node: DbtNode, query: string, reads: readonly DbtNode[], parents: readonly string[]): string | null {
    const empty =
      needsRows(node) && this.inLake(parents).find((one) => !one.snapshot && !this.stored.includes(one.unique_id));
    if (empty)
      return `A macro of it reads what comes from ${this.nameOf(empty)}, which had no rows yet. ${RENDER_AGAIN}`;
    const own = refusalOf(node, this.rendering) ?? (reads.includes(node) ? ownPastRefusal('it reads itself') : null);
    if (own || !node.external) return own;
    const missing = readsOf(query).files.find((name) => !name.startsWith('~') && !filesNamed(name).some(existsSync));
    if (missing) this.missingFiles.push(resolve(missing));
    return missing ? `There is no file ${missing}. Its external_location is read from the project's folder.` : null;
  }

  private visit(node: DbtNode): void {
    if (this.visited.has(node) || node.same_as) return;
    this.visited.add(node);
    const name = this.nameOf(node);
    if (this.mappedName(node)) {
      this.addTests(node, [name], checksOfFreshness(node, name));
      return;
    }

    const { query, reads } = this.rewrite(node, queryOfNode(node));
    const upstream = [...new Set([...node.parents.flatMap((id) => this.nodeOf(id)), ...reads])].filter(
      (one) => one !== node,
    );
    for (const parent of upstream) this.visit(parent);
    const parents = upstream.map(this.nameOf);
    const blockers = parents.filter((parent) => this.refused.has(parent));
    const isTest = node.resource_type === 'test';
    // A test of what is never built has nothing to say.
    if (isTest && blockers.length > 0) return;
    const refusal = blockers[0]
      ? `It is made from ${blockers[0]}, which cannot run either.`
      : this.refusal(node, query, reads, parents);
    this.noteQuestions(node, parents);
    const attached = this.nodeOf(node.attached_node ?? '').map(this.nameOf);
    const tested = attached.length > 0 ? attached : parents;

    if (refusal) {
      const message = `Starloom cannot run the dbt ${node.resource_type} ${refName(node)}. ${refusal}`;
      this.add(node, { name, query: failing(message), tests: [], retries: 0 }, isTest ? parents : []);
      for (const blocker of blockers) this.graph.hold(name, blocker);
      if (isTest) this.testTables.set(name, tested);
      else this.refused.add(name);
      return;
    }
    const renderingCheck = this.addRenderingCheck(node);
    if (isTest) {
      this.addTests(node, parents, checksOfTest(node, query), tested);
      if (renderingCheck) this.testTables.set(renderingCheck, tested);
      return;
    }
    this.add(node, { name, query: underContract(node, query), tests: [], ...settingsOf(node) }, parents);
    if (renderingCheck) this.graph.hold(name, renderingCheck);
    this.addTests(node, [name], [...checksOfConstraints(node, name), ...checksOfFreshness(node, name)]);
  }

  private addTests(node: DbtNode, reads: readonly string[], tests: readonly QueryTest[], tested = reads): void {
    if (tests.length === 0) return;
    const model = reads.length === 1 ? this.models.get(reads[0] ?? '') : undefined;
    // A check sees one partition.
    if (model && (!model.periods || isRowByRow(node))) {
      const column = columnTested(node, 'not_null');
      // As a condition it shares the table's one scan.
      const own = column
        ? [{ name: node.name, severity: 'error' as const, condition: `(${column}) is not null` }]
        : tests;
      this.models.set(model.name, { ...model, tests: [...model.tests, ...own] });
      return;
    }
    const name = node.relation ? this.giveName(`${refName(node)}_tests`, 'dbt') : this.nameOf(node);
    const description =
      (!node.relation && node.description) || `The rows that fail a dbt test of ${tested.join(' and ')}.`;
    this.add(node, { name, description, group: 'tests', ...asTable(tests) }, reads);
    if (tests.some(({ severity }) => severity === 'error')) this.testTables.set(name, tested);
  }

  translate(): Translated {
    for (const node of this.names.keys()) this.visit(node);
    const isModel = new Set([...this.names].filter(([node]) => node.relation).map(([, name]) => name));
    for (const [name, tested] of this.testTables) this.graph.holdReaders(tested, name, (one) => isModel.has(one));
    const keys = new Map(
      keysOf(this.rendering.nodes).flatMap(([id, key]) =>
        this.nodeOf(id).map((node) => [this.nameOf(node), key] as const),
      ),
    );
    const models = [...this.models.values()].map((model) => {
      const key = model.isView || this.refused.has(model.name) ? undefined : keys.get(model.name);
      return { ...model, waitsFor: this.graph.waitsOf(model.name), ...(key && { key: [key] }) };
    });
    const upstreamOf = (names: readonly string[]) =>
      [...this.graph.upstreamOf(names)].flatMap((name) => this.models.get(name) ?? []);
    const askedFiles = upstreamOf(this.asked.columns).flatMap(({ query }) => readsOf(query).files);
    return {
      models,
      fromLake: Object.fromEntries(this.inLake(this.asked.lake).map((node) => [node.unique_id, this.nameOf(node)])),
      dataFiles: [...new Set([...this.missingFiles, ...askedFiles.map((file) => resolve(file))])],
      readsClock: upstreamOf(this.asked.rows).some(
        ({ query, staleAfterHours }) => !staleAfterHours && readsOf(query).clock,
      ),
    };
  }
}

/** `stored` are the nodes whose published rows the macros were given. */
export function translate(rendering: Rendering, place: Place, stored: readonly string[]): Translated {
  const known = rendering.nodes.filter((node) => node.source_name !== undefined).map(sourceName);
  const unknown = Object.keys(place.mapped).find((name) => !known.includes(name));
  if (unknown)
    throw new StarloomError(
      'usage',
      `dbt({ sources }) names "${unknown}", which the dbt project lacks. Its sources are: ${known.join(', ')}.`,
    );
  return new Translation(rendering, place, stored).translate();
}
