// All that differs between a run on the lake and a run on one of its branches.

import { messageOf, type Selection } from '@starloom/core';
import { BranchLake, type Lake } from '@starloom/lake';
import type { StepResources } from '../common/resources.ts';
import type { Workspace } from '../common/workspace.ts';
import { followSources } from '../listing/erasures.ts';
import { recordOwner } from '../listing/owner.ts';
import { closeBranchRun } from '../planning/branch-run.ts';
import { prepareLake } from '../prepare/prepare-lake.ts';
import { upgradeFormat1 } from '../upgrade/format-1.ts';
import { unlinkExports } from '../upgrade/unlink-exports.ts';
import { type Closing, reviewRun } from './review-run.ts';
import type { RunMemory } from './run-memory.ts';

interface RunTarget {
  /** Is called before a run's first plan. */
  begin(workspace: Workspace, selection: Selection, runId: string, memory: RunMemory): Promise<void>;
  /** True if files have moved, so that an earlier listing no longer holds. */
  prepare(resources: StepResources): Promise<boolean>;
  /** Is called after its last step. A fault here is logged, and fails nothing. */
  close(closing: Closing): Promise<void>;
}

const TRUNK: RunTarget = {
  begin: recordOwner,
  async prepare(resources) {
    const [lostFiles, upgraded] = [await unlinkExports(resources), await upgradeFormat1(resources)];
    await followSources(resources);
    return (await prepareLake(resources)) || lostFiles || upgraded;
  },
  close: reviewRun,
};

export function targetOf(lake: Lake): RunTarget {
  if (!(lake instanceof BranchLake)) return TRUNK;
  return {
    begin: (_workspace, _selection, runId, memory) => lake.rebase(runId).then(() => memory.forget(runId)),
    prepare: prepareLake,
    close: ({ workspace, listing, runId, attempt }) =>
      closeBranchRun(workspace, lake, listing, runId).catch((error) =>
        attempt.log('warn', `The branch's state could not be recorded: ${messageOf(error)}`),
      ),
  };
}
