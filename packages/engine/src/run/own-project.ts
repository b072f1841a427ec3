// A worker does only its own project's work, even where another's reaches its task queue.
import { type ExpectedProject, isProject, type Project, StarloomError } from '@starloom/core';
import type { Workspace } from '../common/workspace.ts';

export function projectOf({ pipeline, lake }: Workspace): Project {
  return { name: pipeline.name, lake: lake.store.uri };
}

/** `difference` says what shows the work to be another project's. */
export function wrongProject(workspace: Workspace, difference: string): StarloomError {
  const { name, lake } = projectOf(workspace);
  return new StarloomError(
    'usage',
    `The task queue is served by a worker of the pipeline ${name}, with the lake ${lake}, but ${difference}. Give each project a taskQueue of its own, and all of one project's processes the same STARLOOM_CATALOG and output.`,
    { waitsFor: 'another worker' },
  );
}

export function checkProject(workspace: Workspace, expected: ExpectedProject | undefined): void {
  if (!expected || isProject(projectOf(workspace), expected)) return;
  const parts = [expected.name && `the pipeline ${expected.name}`, expected.lake && `the lake ${expected.lake}`];
  throw wrongProject(workspace, `this is meant for ${parts.filter(Boolean).join(' and ')}`);
}

export async function checkRunIsKnown(workspace: Workspace, runId: string): Promise<void> {
  if (await workspace.catalog.runs.get(runId)) return;
  throw wrongProject(workspace, `its catalog has no run ${runId}`);
}
