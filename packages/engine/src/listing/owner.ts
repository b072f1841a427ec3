// A lake knows its pipeline, so that a wrong --output cannot mix two teams' rows or prune one's away.

import { isDeepStrictEqual } from 'node:util';
import { type Owner, type Selection, StarloomError } from '@starloom/core';
import { type Head, nullIfOvertaken } from '@starloom/lake';
import type { Workspace } from '../common/workspace.ts';

const ownerOf = ({ pipeline, input }: Workspace): Owner => ({ partition: null, name: pipeline.name, input: input.uri });

/** A pipeline may change its name or move its input. One that differs in both is another pipeline. */
export async function checkOwner(workspace: Workspace, { takeOver }: Selection): Promise<Head<Owner>> {
  const head = await workspace.lake.owner.head();
  const [owner, own] = [head.get(null), ownerOf(workspace)];
  if (owner === null || takeOver || owner.name === own.name || owner.input === own.input) return head;
  throw new StarloomError(
    'usage',
    `The lake ${workspace.lake.store.uri} belongs to the pipeline ${owner.name}, with the input ${owner.input}. This is ${own.name}, with the input ${own.input}. Choose another --output, or run with --take-over to make the lake this pipeline's.`,
  );
}

export async function recordOwner(workspace: Workspace, selection: Selection, runId: string): Promise<void> {
  const head = await checkOwner(workspace, selection);
  const own = ownerOf(workspace);
  if (isDeepStrictEqual(head.get(null), own)) return;
  const change = { runId, operation: 'own', put: [own], basedOn: head };
  if (!(await workspace.lake.owner.commit(change).catch(nullIfOvertaken))) await checkOwner(workspace, selection);
}
