// From a rendered dbt project to models. What cannot run rightly becomes a table whose step fails with the reason, so
// that it is never skipped, and stops only what is made from it.
import { resolve } from 'node:path';
import { readsOf, StarloomError, sql } from '@starloom/core';
import type { Rendered } from './cache.ts';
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
  type QueryTest,
} from './tests.ts';

type Translated = Omit<Rendered, 'stamps' | 'variables'>;

const sourceName = (node: DbtNode) => `${node.source_name}.${node.name}`;
const failing = (message: string) => sql`select error(${message})::varchar as fault`.text;

class Translation {
  private readonly nodes: ReadonlyMap<string, DbtNode>;
  private readonly byRelation = new Map<string, DbtNode>();
  private readonly names = new Map<DbtNode, string>();
  private readonly giveName = nameGiver();
  private readonly graph = new Graph();
  private readonly models = new Map<string, DbtModel>();
  private readonly visited = new Set<DbtNode>();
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

  private refusal(node: DbtNode, reads: readonly DbtNode[], parents: readonly string[]): string | null {
    const needsLake = node.asks && (node.asks.length > 0 || node.fault);
    const empty =
      needsLake && this.inLake(parents).find((one) => !one.snapshot && !this.stored.includes(one.unique_id));
    if (empty)
      return `A macro of it reads what comes from ${this.nameOf(empty)}, which had no rows yet. ${RENDER_AGAIN}`;
    return refusalOf(node, this.rendering) ?? (reads.includes(node) ? ownPastRefusal('it reads itself') : null);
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
      : this.refusal(node, reads, parents);
    if (node.asks) this.asked.columns.push(...parents);
    if (
      node.asks &&
      (node.asks.length > 0 ||
        node.fault ||
        this.inLake(parents).some(({ unique_id }) => this.stored.includes(unique_id)))
    )
      this.asked.lake.push(...parents);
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
    const notNull = columnTested(node, 'not_null');
    // A check sees one partition, which is enough only for a test of single rows.
    const isRowByRow =
      ['not_null', 'accepted_values'].includes(node.test_metadata?.name ?? '') && node.macros.length === 0;
    const { error_if, warn_if, fail_calc } = node.config;
    const countsRows = error_if !== '!= 0' || warn_if !== '!= 0' || fail_calc !== 'count(*)';
    if (model && (!model.periods || (isRowByRow && !countsRows))) {
      const own =
        notNull && !countsRows
          ? [{ name: node.name, severity: 'error' as const, condition: `(${notNull}) is not null` }]
          : tests;
      this.models.set(model.name, { ...model, tests: [...model.tests, ...own] });
      return;
    }
    const name = node.relation ? this.giveName(`${refName(node)}_tests`, 'dbt') : this.nameOf(node);
    this.add(node, { name, group: 'tests', ...asTable(tests) }, reads);
    if (tests.some(({ severity }) => severity === 'error')) this.testTables.set(name, tested);
  }

  /** A column that is tested as unique and not null is the key, by which diffs pair rows. */
  private keysByModel(): Map<string, string> {
    const testedAs = (test: 'unique' | 'not_null') =>
      this.rendering.nodes.flatMap((node) => {
        const column = columnTested(node, test);
        return column && /^\w+$/.test(column)
          ? this.nodeOf(node.parents[0] ?? '').map((one) => `${this.nameOf(one)} ${column}`)
          : [];
      });
    const notNull = new Set(testedAs('not_null'));
    const keys = testedAs('unique').filter((one) => notNull.has(one));
    return new Map(keys.sort().map((one) => [one.slice(0, one.indexOf(' ')), one.slice(one.indexOf(' ') + 1)]));
  }

  translate(): Translated {
    for (const node of this.names.keys()) this.visit(node);
    const isModel = new Set([...this.names].filter(([node]) => node.relation).map(([, name]) => name));
    for (const [name, tested] of this.testTables) this.graph.holdReaders(tested, name, (one) => isModel.has(one));
    const keys = this.keysByModel();
    const models = [...this.models.values()].map((model) => {
      const key = model.isView || model.periods || this.refused.has(model.name) ? undefined : keys.get(model.name);
      return { ...model, waitsFor: this.graph.waitsOf(model.name), ...(key && { key: [key] }) };
    });
    const upstreamOf = (names: readonly string[]) =>
      [...this.graph.upstreamOf(names)].flatMap((name) => this.models.get(name) ?? []);
    return {
      models,
      fromLake: Object.fromEntries(this.inLake(this.asked.lake).map((node) => [node.unique_id, this.nameOf(node)])),
      dataFiles: upstreamOf(this.asked.columns).flatMap(({ query }) =>
        readsOf(query).files.map((file) => resolve(file)),
      ),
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
