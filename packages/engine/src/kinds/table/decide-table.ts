// Finds which of a list of partitions have to be built.
import { findsOwnPartitions, isSplit, StarloomError, type Table } from '@starloom/core';
import {
  externalReason,
  fingerprintOf,
  firstPartition,
  hasNoInput,
  isHeldByRestore,
  partitionsFault,
  staleReason,
} from '@starloom/planner';
import { type Change, isChange, noChange } from '../../step/change.ts';
import { readExternal } from '../../step/external.ts';
import { takeReadings } from '../../step/readings.ts';
import { each, endingIfUnchanged, type Step, sharedByList } from '../../step/step.ts';
import { checkVanishing } from './check-table.ts';
import { isInput } from './inputs.ts';
import { hasSameCode } from './keep-rows.ts';
import { splitResult } from './split-result.ts';
import type { TableTask } from './task.ts';
import { keepUnreached } from './unreached.ts';

async function decide(step: Step, table: Table): Promise<TableTask | Change> {
  if (table.unresolved) throw new StarloomError('data', table.unresolved);
  if (step.request.action === 'remove') return { kind: 'remove', step };
  const { previous } = step;
  const key = step.request.partition;
  const { readings, commits } = await takeReadings(step, table, isInput);
  const nowMs = await step.listing.nowMs();
  const fingerprint = fingerprintOf(step.pipeline, table, key, readings, nowMs);
  const fault = partitionsFault(table, key, readings, nowMs);
  if (fault) throw new StarloomError('data', fault);
  const isFirst = isSplit(table) && key === firstPartition(table, readings, step.seen.entries);
  const lacksInput = hasNoInput(table, key, readings, nowMs);
  const mayHaveRows = findsOwnPartitions(table) && (isFirst || step.isCompanion || Boolean(previous?.rows));
  if (lacksInput && !mayHaveRows && (step.request.force || !isHeldByRestore(previous, fingerprint))) {
    if (previous) await checkVanishing(step, table, previous);
    return { kind: 'remove', step };
  }
  const external = await readExternal(step, table);
  if (previous && !staleReason(previous, fingerprint) && !externalReason(step.pipeline, table, previous, external)) {
    const ending = endingIfUnchanged(step, previous);
    if (ending !== undefined) return noChange(step, ending);
  }
  return { step, readings, commits, fingerprint, external, isFirst, lacksInput };
}

function hasOnlyNewInputs({ step: { previous, request, pipeline }, fingerprint, external }: TableTask, table: Table) {
  return (
    previous &&
    !request.force &&
    hasSameCode(previous, fingerprint) &&
    !externalReason(pipeline, table, previous, external)
  );
}

async function isUnchangedPart(task: TableTask, table: Table): Promise<boolean> {
  const { request, previous } = task.step;
  if (!isSplit(table) || previous === null || request.force) return false;
  return (await splitResult(task, table)).unchanged.has(request.partition);
}

export async function decideTable(steps: readonly Step[], table: Table): Promise<(TableTask | Change)[]> {
  const decided = await each(steps, (step) => decide(step, table));
  const tasks = decided.filter((one): one is TableTask => !isChange(one));
  const findUnreached = sharedByList(
    async () =>
      new Set(
        await keepUnreached(
          tasks.filter((task) => hasOnlyNewInputs(task, table)),
          table,
        ),
      ),
  );
  const left = await each(tasks, async (task) =>
    (await findUnreached(task.step)).has(task) || (await isUnchangedPart(task, table)) ? noChange(task.step) : task,
  );
  return [...decided.filter(isChange), ...left];
}
