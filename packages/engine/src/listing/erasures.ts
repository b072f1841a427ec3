// Which of the lake's erasures a source is under.
import { digest, type Erasure, type Pipeline, type Source, StarloomError } from '@starloom/core';
import type { StepResources } from '../common/resources.ts';
import type { Workspace } from '../common/workspace.ts';

function appliesTo(pipeline: Pipeline, erasure: Erasure, { name, was, path, pull }: Source): boolean {
  if (erasure.source === name || erasure.source === was) return true;
  return !pull && erasure.path === path && !pipeline.assets.some((asset) => asset.name === erasure.source);
}

export async function erasuresOf({ lake, pipeline }: Workspace, source: Source): Promise<Erasure[]> {
  return (await lake.erasures.head()).entries.filter((erasure) => appliesTo(pipeline, erasure, source));
}

/** What a manifest records of the erasures that its rows have been through. */
export function digestErasures(erasures: readonly Erasure[]): string | null {
  return erasures.length > 0 ? digest(erasures.map(({ partition }) => partition)) : null;
}

/** Keeps each erasure with its source as that is renamed or moved. */
export async function followSources({ lake, pipeline, runId }: StepResources): Promise<void> {
  const head = await lake.erasures.head();
  const sources = pipeline.assets.filter((asset) => asset.kind === 'source');
  const put = head.entries.flatMap((erasure) => {
    const owner = sources.find(({ name, was }) => erasure.source === name || erasure.source === was);
    const isMoved = owner && (owner.name !== erasure.source || owner.path !== erasure.path);
    return isMoved ? [{ ...erasure, source: owner.name, path: owner.path }] : [];
  });
  if (put.length > 0) await lake.erasures.commit({ runId, operation: 'rename', put, basedOn: head });
}

/** Lets raw files bring the records back, with a full refresh or as new ones arrive. */
export async function liftErasure(workspace: Workspace, source: Source, id: string): Promise<void> {
  const ids = (await erasuresOf(workspace, source)).map(({ partition }) => partition);
  if (!ids.includes(id)) {
    const exists = ids.length > 0 ? `It has: ${ids.join(', ')}.` : 'Nothing was erased from it.';
    throw new StarloomError('usage', `${source.name} has no erasure "${id}". ${exists}`);
  }
  await workspace.lake.erasures.commit({ runId: 'erase', operation: 'lift', remove: [id], basedOn: null });
}
