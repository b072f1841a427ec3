// Finds and deletes a lake's branches.
import { StarloomError } from '@starloom/core';
import type { Lake } from '../lake.ts';
import { BRANCH_NAME, BRANCHES_FOLDER, BranchLake, type BranchRecord } from './branch-lake.ts';

export interface Branch {
  readonly lake: BranchLake;
  /** Null while it is being created or deleted. */
  readonly record: BranchRecord | null;
}

/** In the order of their names. */
export async function listBranches({ trunk }: Lake): Promise<Branch[]> {
  const names = (await trunk.foldersIn(BRANCHES_FOLDER)).filter((name) => BRANCH_NAME.test(name));
  return Promise.all(
    names.sort().map(async (name) => {
      const lake = new BranchLake(trunk, name);
      return { lake, record: (await lake.record.head()).get(null) };
    }),
  );
}

/** Throws a usage error that says which branches there are. */
export async function findBranch({ trunk }: Lake, name: string): Promise<Branch & { readonly record: BranchRecord }> {
  const lake = new BranchLake(trunk, name);
  const record = (await lake.record.head()).get(null);
  if (record !== null) return { lake, record };
  const names = (await listBranches(trunk)).flatMap((other) => (other.record ? [other.lake.branch] : []));
  const exists = names.length > 0 ? `It has: ${names.join(', ')}.` : '`starloom run --branch NAME` builds one.';
  throw new StarloomError('usage', `${trunk.store.uri} has no branch "${name}". ${exists}`);
}

/** The record goes first, so that a branch whose deletion was cut off is unknown rather than incomplete. */
export async function deleteBranch({ store, folder }: BranchLake): Promise<void> {
  await store.removeFolder(`${folder}_log/`);
  await store.removeFolder(folder);
}
