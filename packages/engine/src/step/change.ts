// What a kind of asset hands over to be committed and published.
import type { Manifest } from '@starloom/core';
import type { Head, Change as LogChange } from '@starloom/lake';
import type { ArtifactFile } from '../queries/artifact-files.ts';
import type { OfStep, Step, StepEnding } from './step.ts';

/** A partition's files in scratch space. */
export interface DraftFiles {
  readonly data: string;
  readonly rejects?: string | null;
  readonly files?: readonly ArtifactFile[] | undefined;
}

export type Edit = Pick<LogChange<Manifest>, 'operation' | 'put' | 'remove' | 'basedOn' | 'requires'>;

interface AnyChange extends OfStep {
  /** Logs what is true only once it is committed. */
  onCommit?(): void;
}

/** What a list's checks found of the asset's other partitions, which must still be so at its commit. */
export interface Guard {
  holds(head: Head<Manifest>): boolean;
  /** Checks against what has been committed since. False if there was nothing, and it throws if that check fails. */
  renew(): Promise<boolean>;
}

/** A new version of the step's partition. */
export interface Put extends AnyChange {
  readonly kind: 'put';
  readonly manifest: Manifest;
  /** The commit stores them, unless the manifest names its files already. */
  readonly drafted?: DraftFiles;
  /** All the keys of a table that has keys. */
  readonly keys?: readonly string[];
  readonly guard?: Guard;
}

export type Change =
  | Put
  /** The step's partition goes, if it is there. */
  | (AnyChange & { readonly kind: 'remove' })
  /** Any number of the asset's partitions change. */
  | (AnyChange & { readonly kind: 'edit'; readonly edit: Edit | null; readonly ending: StepEnding })
  | (AnyChange & { readonly kind: 'none'; readonly ending: StepEnding });

export type Committed = Change & { readonly ending: StepEnding };

export const isChange = (item: OfStep): item is Change => 'kind' in item;

/** Ends a step that has nothing to commit. */
export const noChange = (step: Step, ending: StepEnding = 'fresh'): Change => ({ kind: 'none', step, ending });
