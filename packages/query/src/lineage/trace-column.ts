import {
  type AssetDescription,
  type ColumnRef,
  type ColumnStep,
  type Database,
  isStarloomError,
  StarloomError,
} from '@starloom/core';
import { withSharedEngine } from '../shared-engine.ts';
import { parseSelect, printExpression } from '../syntax/parse.ts';
import { foldName } from '../syntax/tree.ts';
import { resolveQuery } from './queries.ts';
import { CONSTANT, findField, type Relation } from './relation.ts';

type Derivation = Pick<ColumnStep, 'origin' | 'inputs'>;

/** What a source adds to each row. */
const PLACE_COLUMNS = ['_file', '_line'];

/** A `values` list has an expression for every row. */
const MAX_EXPRESSIONS = 8;

function unknown(reason: string, inputs: readonly ColumnRef[] = []): Derivation {
  return { origin: { kind: 'unknown', reason: `Its lineage cannot be derived: ${reason}.` }, inputs };
}

function columnNames(asset: AssetDescription): string[] {
  return [...asset.columns.map(({ name }) => name), ...(asset.kind === 'source' ? PLACE_COLUMNS : [])];
}

function relationOf(asset: AssetDescription): Relation {
  const fields = columnNames(asset).map((column) => ({
    name: column,
    trace: { ...CONSTANT, inputs: [{ asset: asset.name, column }] },
  }));
  return { fields, unknown: null };
}

async function resolveAsset(db: Database, text: string, inputs: Map<string, Relation>): Promise<Relation> {
  try {
    return resolveQuery(await parseSelect(db, text), inputs);
  } catch (error) {
    if (!isStarloomError(error)) throw error;
    return { fields: [], unknown: "DuckDB's parser cannot give its query as one SELECT" };
  }
}

export function createDeriver(db: Database, assets: ReadonlyMap<string, AssetDescription>) {
  const results = new Map<string, Relation>();

  return async (asset: AssetDescription, column: string): Promise<Derivation> => {
    if (asset.kind === 'source') {
      const fields = asset.columns.find(({ name }) => name === column)?.fields;
      if (fields === undefined) return { origin: { kind: 'computed', expressions: [column] }, inputs: [] };
      const path = asset.location ?? 'the pulled records';
      return { origin: { kind: 'raw', path, fields: fields.length > 0 ? fields : [column] }, inputs: [] };
    }
    if (asset.kind === 'sink') {
      return { origin: { kind: 'copied' }, inputs: asset.inputs.map((input) => ({ asset: input.asset, column })) };
    }
    if (asset.unknownColumns) return unknown(`the columns of ${asset.name} are not known yet`);
    if (asset.sql === null) return unknown(`${asset.name} is built by ${asset.file ?? 'a TypeScript function'}`);

    const inputs = [...asset.inputs, ...(asset.previous ?? [])].flatMap(({ alias, asset: name }) => {
      const input = assets.get(name);
      return input ? [[foldName(alias), relationOf(input)] as const] : [];
    });
    const result = results.get(asset.name) ?? (await resolveAsset(db, asset.sql, new Map(inputs)));
    results.set(asset.name, result);

    const trace = findField(result, column)?.trace;
    if (trace === undefined) return unknown(result.unknown ?? `its query names no column ${column}`);
    if (trace.unknown !== null) return unknown(trace.unknown, trace.inputs);
    if (trace.expressions.length === 0) return { origin: { kind: 'copied' }, inputs: trace.inputs };
    const expressions = new Set<string>();
    for (const expression of trace.expressions.slice(0, MAX_EXPRESSIONS)) {
      expressions.add(await printExpression(db, expression));
    }
    return { origin: { kind: 'computed', expressions: [...expressions] }, inputs: trace.inputs };
  };
}

/**
 * Follows a column's values back to the raw fields, nearest step first. Columns that only filter or join rows are
 * not inputs.
 */
export async function traceColumn(assets: readonly AssetDescription[], start: ColumnRef): Promise<ColumnStep[]> {
  const byName = new Map(assets.map((asset) => [asset.name, asset]));
  return withSharedEngine(undefined, async (db) => {
    const derive = createDeriver(db, byName);
    const steps: ColumnStep[] = [];
    const queue = [{ asset: start.asset, column: start.column, depth: 0 }];
    for (const next of queue) {
      const asset = byName.get(next.asset);
      if (asset === undefined || !columnNames(asset).includes(next.column)) {
        throw new StarloomError('usage', `There is no column ${next.asset}.${next.column}.`);
      }
      const step = { ...next, ...(await derive(asset, next.column)) };
      steps.push(step);
      for (const input of step.inputs) {
        const queued = queue.some(({ asset, column }) => asset === input.asset && column === input.column);
        if (!queued) queue.push({ ...input, depth: next.depth + 1 });
      }
    }
    return steps;
  });
}
