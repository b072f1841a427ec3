// Where a source's records come from. The planner and the staging step know a source only through this.
import type { RawFile, Source } from '@starloom/core';
import type { InputFile } from '@starloom/ingest';
import type { Workspace } from '../common/workspace.ts';

export interface Available {
  /** False if the place itself is missing, rather than empty. */
  readonly found: boolean;
  /** One whose stamp differs from the staged one is read again. */
  readonly files: readonly RawFile[];
  readonly warnings: readonly string[];
  /** It has no file, and says itself that this is right. */
  readonly isEmptied?: boolean;
  /** Files that are there, but have no bytes. */
  readonly empty?: readonly string[];
  /** Whether the rows of a staged file that is not among `files` go with it. By default they stay. */
  readonly drops?: (path: string) => boolean;
}

export interface SourceKind {
  /** What there is to read now. A plan calls it, so it changes nothing. */
  list(workspace: Workspace, source: Source): Promise<Available>;
  partitionOf(source: Source, file: RawFile): string | null;
  /** Brings listed files onto this machine, in the order asked. */
  fetch(workspace: Workspace, files: readonly RawFile[], signal: AbortSignal): Promise<InputFile[]>;
}
