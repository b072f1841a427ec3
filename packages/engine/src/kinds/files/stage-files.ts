// Stages a list of partitions in scratch space. One statement reads their files, and one summarizes them.
import { keyColumnsOf, type Row, type Source } from '@starloom/core';
import { readRawFiles, type StagedRecords, type StageRequest } from '@starloom/ingest';
import {
  type CountRequest,
  countTogether,
  type Scanned,
  type Summary,
  scanOfFile,
  summarize,
  summaryOf,
} from '@starloom/rows';
import { fetchInputFiles } from '../../listing/input-files.ts';
import { keptRecords } from '../../listing/staged-files.ts';
import { each, type Step } from '../../step/step.ts';
import { rejectKeeper, withRejectLimits } from '../staging/rejects.ts';
import type { FilesTask } from './decide-files.ts';
import { type FollowedFiles, followFiles } from './follow-files.ts';

export interface FilesDraft extends FilesTask {
  readonly followed: FollowedFiles;
  readonly staged: StagedRecords;
  readonly summary: Summary;
}

/** Scans each staged file once. The scan that compares a file's keys mostly gives its summary too. */
class Scans {
  private readonly counted = new Map<string | undefined, Row[]>();
  private readonly scanned = new Map<string, Scanned>();

  constructor(private readonly source: Source) {}

  /** Begins the scans of many files with one statement. */
  async begin(files: readonly (readonly [Step, string])[], keys: readonly string[][]): Promise<void> {
    const requests = files.flatMap(([step, path]) => (this.scanned.has(path) ? [] : this.request(step, path, keys)));
    for (const [{ file }, counted] of await countTogether(requests)) this.counted.set(file?.path, counted);
  }

  async of(step: Step, path: string, keys: readonly string[][]): Promise<Scanned> {
    const scanned = this.scanned.get(path) ?? (await summarize(this.request(step, path, keys), this.counted.get(path)));
    this.scanned.set(path, scanned);
    return scanned;
  }

  private request({ db, pipeline }: Step, path: string, keys: readonly string[][]): CountRequest {
    return { ...scanOfFile(db, this.source, { path, pathValues: {} }, pipeline.slicingOf(this.source)), keys };
  }
}

export async function stageFiles(tasks: readonly FilesTask[], source: Source): Promise<FilesDraft[]> {
  const scans = new Scans(source);
  const key = keyColumnsOf(source);

  const fetched = await each(tasks, async (task) => {
    const { step, erasures, toRead } = task;
    const { db, engine, directory, log, signal } = step;
    const request: StageRequest = {
      source: withRejectLimits(step, source),
      files: await fetchInputFiles(step, toRead),
      kept: [],
      erasures,
      keepRejects: rejectKeeper(step, step.request),
      onBegin: step.admit,
      hasDistinctKeys: async (path) => (await scans.of(step, path, [key])).distinct.every(Boolean),
      db,
      engine,
      directory,
      log,
      signal,
    };
    return { ...task, request };
  });
  const results = await readRawFiles(fetched.map(({ request }) => request));

  const read = await each(
    fetched.map((task, index) => ({ ...task, result: results[index] })),
    async (task) => {
      const { step, result, fileChanges, reused, reread } = task;
      if (result?.status !== 'fulfilled') throw result?.reason;
      const files = result.value;
      const followed = await step.inTurn({ kind: 'check' }, () =>
        followFiles(step, source, fileChanges, files.comparison),
      );
      const renamed = new Map([...followed.rotatedOut].map(([{ path }, name]) => [path, name]));
      const kept = await keptRecords(step, [...reused, ...followed.archived, ...followed.rotatedOut.keys()], reread);
      return { ...task, files, followed, kept: kept.map((records) => ({ ...records, renamed })) };
    },
  );
  const soleFiles = read.flatMap(({ step, files: { soleFile }, kept }) =>
    soleFile && kept.every(({ paths }) => paths.length === 0) ? [[step, soleFile] as const] : [],
  );
  if (key.length > 0) await scans.begin(soleFiles, [key]);
  const finished = await each(read, async ({ files, kept, ...task }) => ({
    ...task,
    staged: await task.step.inTurn({ kind: 'stage' }, () => files.finish(kept)),
  }));

  await scans.begin(
    finished.map(({ step, staged }) => [step, staged.dataPath]),
    [],
  );
  return each(finished, async (draft) => {
    const { step, staged } = draft;
    return {
      ...draft,
      summary: summaryOf(await step.inTurn({ kind: 'check' }, () => scans.of(step, staged.dataPath, []))),
    };
  });
}
