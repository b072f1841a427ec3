import type { Engine } from '@starloom/duck';
import type { Workspace } from '../common/workspace.ts';
import type { Listing } from '../listing/listing.ts';

/** What a worker gives its activities. */
export interface WorkerContext {
  /** Asked anew by each activity, since `dev` swaps the pipeline when its config changes. */
  workspace(): Workspace;
  readonly workerId: string;
  readonly engine: Engine;
  /** This worker's own. */
  readonly scratchDirectory: string;
  /** How many activities it runs at once. */
  readonly slots: number;
  /** What a command has already listed, for the one run that it is about to launch. */
  readonly firstListing?: Listing | undefined;
  /** Resolves to false where the server lacks Starloom's search attributes. */
  searchable(): Promise<boolean>;
}
