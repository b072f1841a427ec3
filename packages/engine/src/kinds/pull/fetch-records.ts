// Calls a source's `pull`, and types what it gives as the records of a file are typed.
import { mkdtempSync, statSync } from 'node:fs';
import { join } from 'node:path';
import {
  type CursorValue,
  type Erasure,
  type Manifest,
  PULL_PATH,
  PULLED_CSV,
  pullKeyOf,
  type Source,
} from '@starloom/core';
import { type StagedRecords, stageRecords } from '@starloom/ingest';
import { highestCursor } from '@starloom/planner';
import { runFunction, stopIdleProcesses } from '../../functions/run-function.ts';
import { rejectKeeper, withRejectLimits } from '../staging/rejects.ts';
import type { PullResources } from './stored-parts.ts';

/** Typing this much takes longer than starting a process again, and has a better use for its memory. */
const LARGE_PULL_BYTES = 64 * 2 ** 20;

/** What to ask for, after these partitions' records. */
export function sinceOf(source: Source, manifests: readonly Manifest[]): CursorValue | null {
  const { value, type } = highestCursor(source, manifests) ?? {};
  if (value === undefined || value === null) return null;
  if (type === 'date' || type === 'timestamp')
    return new Date(
      Date.parse(`${value.replace(' ', 'T')}${type === 'date' ? '' : 'Z'}`) - 1000 * (source.overlapSeconds ?? 0),
    );
  if (type === 'int' || type === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value);
  return value;
}

export async function fetchRecords(
  resources: PullResources,
  source: Source,
  {
    since,
    erasures,
    after,
    keepsRejects,
  }: {
    readonly keepsRejects: boolean;
    readonly since: CursorValue | null;
    readonly erasures: readonly Erasure[];
    readonly after: readonly Manifest[];
  },
): Promise<StagedRecords> {
  const { pipeline, db, engine, log, signal } = resources;
  // A later pull must sort later, whatever the clocks of the workers that made them.
  const pulledAt = after.reduce((latest, { builtAt }) => Math.max(latest, builtAt + 1), Date.now());
  const directory = mkdtempSync(join(resources.directory, 'pull-'));
  const localPath = await runFunction({ ...resources, directory }, 'pull', { asset: source.name, since });
  const { size: bytes } = statSync(localPath);
  if (bytes > LARGE_PULL_BYTES) stopIdleProcesses(pipeline);
  const path = `${PULL_PATH}/${new Date(pulledAt).toISOString()}`;
  const files = bytes > 0 ? [{ path, localPath, bytes }] : [];
  const format = localPath.endsWith('.csv') ? PULLED_CSV : { type: 'json' as const };
  return stageRecords({
    source: { ...withRejectLimits(resources, source), format },
    keepRejects: keepsRejects
      ? rejectKeeper(resources, { asset: source.name, partition: pullKeyOf(source) ?? null })
      : undefined,
    files,
    kept: [],
    erasures,
    db,
    engine,
    directory,
    log,
    signal,
  });
}
