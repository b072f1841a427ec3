// A sink's table can be dropped or emptied from outside. Its partitions are then marked, and so written again.

import { claimOf, holdsOwnRows, type Manifest, parseStepId, SINK_TABLE, type Sink, whenAborted } from '@starloom/core';
import { type Head, type Lake, nullIfOvertaken } from '@starloom/lake';
import { type Outcomes, type Plan, readySteps } from '@starloom/planner';
import { toFailure } from '../../common/failures.ts';
import { logWarnings } from '../../common/log-warnings.ts';
import type { Workspace } from '../../common/workspace.ts';

/** A run that has nothing to write there must not hang on the destination. */
const IDLE_LIMIT_MS = 2000;
const LIMIT_MS = 60_000;
const LOST = 'its table was dropped, emptied or replaced';

/** Marks the partitions that have not been written since `seen`, which was read before the table was found lost. */
export async function markCopyLost(lake: Lake, sink: Sink, seen: Head<Manifest>, runId: string): Promise<void> {
  for (;;) {
    const head = await lake.head(sink.name);
    const put = head.entries
      .filter(({ partition, builtAt, unfinished }) => !unfinished && builtAt === seen.get(partition)?.builtAt)
      .map((manifest) => ({ ...manifest, unfinished: LOST }));
    const change = { runId, operation: 'begin', put, basedOn: head };
    if (put.length === 0 || (await lake.commit(sink.name, change).catch(nullIfOvertaken))) return;
  }
}

async function markIfLost(workspace: Workspace, sink: Sink, runId: string, limitMs: number): Promise<boolean> {
  const { lake, pipeline, catalog } = workspace;
  // Before the table, so that every row that the log promises was there when it was inspected.
  const head = await lake.head(sink.name);
  const claim = claimOf(pipeline.name, sink, head.entries);
  if (!claim.expectsRows) return false;
  const signal = AbortSignal.timeout(limitMs);
  const found = await Promise.race([sink[SINK_TABLE]?.inspect(signal), whenAborted(signal)]).catch((error) => {
    const cause = signal.aborted ? 'It did not answer in time.' : toFailure(error).message;
    return logWarnings(catalog, runId, [`${sink.name}: could not check that its table is still there. ${cause}`]);
  });
  if (!found || holdsOwnRows(found, claim)) return false;
  await markCopyLost(lake, sink, head, runId);
  return true;
}

/** Inspects the tables that the plan is about to write and, as a run begins, those that are cheap to. True if any was lost. */
export async function markLostCopies(
  workspace: Workspace,
  plan: Plan,
  { runId, isFirst, outcomes }: { readonly runId: string; readonly isFirst: boolean; readonly outcomes: Outcomes },
): Promise<boolean> {
  const sinks = plan.scope.assets.filter((asset) => asset.kind === 'sink').filter((sink) => sink[SINK_TABLE]);
  if (sinks.length === 0) return false;
  const begun = new Set([...outcomes.keys()].map((id) => parseStepId(id).asset));
  const ready = new Set(readySteps(plan).steps.map(({ node }) => node.asset));
  const lost = sinks.map((sink) => {
    if (ready.has(sink) && !begun.has(sink.name)) return markIfLost(workspace, sink, runId, LIMIT_MS);
    return isFirst && sink[SINK_TABLE]?.isCheapToInspect && markIfLost(workspace, sink, runId, IDLE_LIMIT_MS);
  });
  return (await Promise.all(lost)).includes(true);
}
