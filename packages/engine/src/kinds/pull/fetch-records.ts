// Calls a source's `pull`, and types what it gives as the records of a file are typed.
import { mkdtempSync, statSync } from 'node:fs';
import { join } from 'node:path';
import {
  Column,
  type DatabaseAnswer,
  type Erasure,
  PULL_PATH,
  PULLED_CSV,
  pullKeyOf,
  type Source,
} from '@starloom/core';
import { type StagedRecords, stageRecords } from '@starloom/ingest';
import type { Jobs } from '../../functions/jobs.ts';
import { runFunction, stopIdleProcesses } from '../../functions/run-function.ts';
import { rejectKeeper, withRejectLimits } from '../staging/rejects.ts';
import type { PullResources } from './stored-parts.ts';

/** Typing this much takes longer than starting a process again, and has a better use for its memory. */
const LARGE_PULL_BYTES = 64 * 2 ** 20;

export type Question = Jobs['pull']['given'];

/** What a service gave. Its files are in `directory`, and no others are. */
export type Answer = Jobs['pull']['result'] & { readonly askedAt: Date; readonly directory: string };

export async function askService(resources: PullResources, source: Source, question: Question): Promise<Answer> {
  const [askedAt, directory] = [new Date(), mkdtempSync(join(resources.directory, 'answer-'))];
  const result = await runFunction({ ...resources, directory }, 'pull', { asset: source.name, ...question });
  return { ...result, askedAt, directory };
}

const asFromPostgres = ({ columns }: Source, { types }: DatabaseAnswer) =>
  Object.fromEntries(
    Object.entries(columns).map(([name, { spec }]) => [name, new Column({ ...spec, postgresType: types[name] ?? '' })]),
  );

interface AnswerStaging {
  readonly pulledAt: string;
  readonly erasures: readonly Erasure[];
  readonly keepsRejects: boolean;
  readonly isWhole: boolean;
}

export async function stageAnswer(
  resources: PullResources,
  source: Source,
  { path: localPath, database }: Answer,
  { pulledAt, erasures, keepsRejects, isWhole }: AnswerStaging,
): Promise<StagedRecords> {
  const { pipeline, db, engine, log, signal } = resources;
  const { size: bytes } = statSync(localPath);
  if (bytes > LARGE_PULL_BYTES) stopIdleProcesses(pipeline);
  return stageRecords({
    source: {
      ...withRejectLimits(resources, source),
      ...(database && { columns: asFromPostgres(source, database) }),
      format: localPath.endsWith('.csv') ? PULLED_CSV : { type: 'json' },
    },
    keepRejects: keepsRejects
      ? rejectKeeper(resources, { asset: source.name, partition: pullKeyOf(source) ?? null })
      : undefined,
    files: bytes > 0 ? [{ path: `${PULL_PATH}/${pulledAt}`, localPath, bytes }] : [],
    kept: [],
    areChanges: !isWhole,
    hasUniqueKey: database?.hasUniqueKey,
    erasures,
    db,
    engine,
    directory: mkdtempSync(join(resources.directory, 'pull-')),
    log,
    signal,
  });
}
