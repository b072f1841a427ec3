// Takes a list of one asset's partitions through the five stages. A lone step is a list of one.
import type { Asset, Table } from '@starloom/core';
import type { StepResources } from '../common/resources.ts';
import { type Change, type Committed, isChange } from './change.ts';
import { commit } from './commit.ts';
import { each, type OfStep, type Step } from './step.ts';

/**
 * What is particular to a kind of asset. Each stage is given the whole list, and gives an item for each step that has
 * not failed (see `each`). A step whose item is a `Change` skips the rest of these stages.
 */
export interface Kind<Own extends Asset = Asset, Task extends OfStep = OfStep, Draft extends OfStep = OfStep> {
  /** Finds what has to be built. Without it, every step goes on to be drafted. */
  decide?(steps: readonly Step[], asset: Own): Promise<(Task | Change)[]>;
  /** Builds in scratch space. */
  draft(tasks: readonly Task[], asset: Own): Promise<(Draft | Change)[]>;
  /** Fails the drafts that must not be published. Without it, `draft` gives only changes. */
  check?(drafts: readonly Draft[], asset: Own): Promise<Change[]>;
  /** Checks the changes against one another and the asset's other partitions. It may add those of companions. */
  checkTogether?(changes: readonly Change[], asset: Own): Promise<Change[]>;
}

/** A kind that needs nothing but a `draft` of each step on its own. */
export function draftingEach<Own extends Asset>(draft: (step: Step, asset: Own) => Promise<Change>): Kind<Own> {
  return { draft: (tasks, asset) => each(tasks, ({ step }) => draft(step, asset)) };
}

/** Shows a table's commits to readers outside Starloom. */
export interface Publisher {
  /** Before the commit: fails the changes that it could not show rightly. */
  check?(changes: readonly Change[], table: Table): Promise<Change[]>;
  publish(changes: readonly Committed[], table: Table): Promise<Committed[]>;
  /** Outside any step: does what a crash, an upgrade, a rename or a change of settings has left undone. */
  catchUp(resources: StepResources, table: string): Promise<void>;
  /** Is called while both names of a renamed table have its data. */
  rename?(resources: StepResources, from: string, to: string): Promise<void>;
}

/** The first three stages: decide, draft and check. */
export async function makeChanges<Own extends Asset>(
  steps: readonly Step[],
  asset: Own,
  kind: Kind<Own>,
): Promise<Change[]> {
  const unfinished = (items: readonly OfStep[]) => items.filter((item) => !isChange(item));

  const decided = (await kind.decide?.(steps, asset)) ?? steps.map((step) => ({ step }));

  const drafted = await kind.draft(unfinished(decided), asset);

  const drafts = await each(unfinished(drafted), (draft) => draft.step.beginChecking().then(() => draft));
  const checked = (await kind.check?.(drafts, asset)) ?? [];
  return [...decided, ...drafted, ...checked].filter(isChange);
}

/** A fault in one step drops from the list only that one, and the rest of its commit group. */
export async function runSteps(
  steps: readonly Step[],
  asset: Asset,
  kind: Kind,
  publishers: readonly Publisher[],
): Promise<void> {
  const made = await makeChanges(steps, asset, kind);
  let changes = await each((await kind.checkTogether?.(made, asset)) ?? made, async (change) => {
    if (change.kind !== 'none') await change.step.beginPublishing();
    return change;
  });
  if (asset.kind === 'table')
    for (const publisher of publishers) changes = (await publisher.check?.(changes, asset)) ?? changes;

  let committed = await commit(changes, asset);

  if (asset.kind === 'table') for (const publisher of publishers) committed = await publisher.publish(committed, asset);
  for (const { step, ending } of committed) step.end(ending);
}
