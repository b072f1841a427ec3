import type { EngineSettings } from '@starloom/duck';
import { planQuery, type QueryScope } from '../plan/plan-query.ts';
import { executePlan, type QueryResult } from './execute.ts';

/** Runs one SELECT over the lake's tables in this process, and streams its rows. */
export async function runQuery(scope: QueryScope, text: string, settings: EngineSettings = {}): Promise<QueryResult> {
  return executePlan(await planQuery(scope, text), settings);
}
