// Keeps a fault in listing one source from stopping the others.
import { isStarloomError, type Manifest, type Source } from '@starloom/core';
import type { Workspace } from '../common/workspace.ts';
import { listSource, type SourceListing } from './list-source.ts';

export interface Listed {
  readonly raw: SourceListing | null;
  /** Why a source's files cannot be listed. */
  readonly fault: Error | null;
}

/** Throws only what is no fault of this source: an outage, for which the run waits, or an input that cannot be read at all. */
export async function tryListing(
  workspace: Workspace,
  source: Source,
  manifests: readonly Manifest[],
): Promise<Listed> {
  try {
    return { raw: await listSource(workspace, source, manifests), fault: null };
  } catch (error) {
    if (!(error instanceof Error) || (isStarloomError(error) && error.waitsFor)) throw error;
    await workspace.input.children('');
    return { raw: null, fault: error };
  }
}
