import { keyColumnsOf, type Source } from '@starloom/core';
import { type KeptReviser, type StagedRecords, type StageRequest, stageRecords } from '@starloom/ingest';
import { type Scanned, type Summary, scanOfFile, summarize, summaryOf } from '@starloom/rows';
import type { Step } from '../../step/step.ts';
import { rejectKeeper, withRejectLimits } from '../staging/rejects.ts';

type Records = Pick<StageRequest, 'files' | 'erasures'> & { readonly reviseKept: KeptReviser };

/** Stages records in scratch space, and summarizes them. The scan that compares their keys mostly gives the summary too. */
export function stageFiles(
  step: Step,
  source: Source,
  { reviseKept, ...records }: Records,
): Promise<StagedRecords & { summary: Summary }> {
  const { db, engine, batch, directory, log, signal, pipeline } = step;
  const slicing = pipeline.slicingOf(pipeline.asset(source.name));
  const scans = new Map<string, Scanned>();

  async function scan(path: string, keys: readonly string[][]): Promise<Scanned> {
    const request = { ...scanOfFile(db, source, { path, pathValues: {} }, slicing), keys };
    const scanned = scans.get(path) ?? (await summarize(request, batch));
    scans.set(path, scanned);
    return scanned;
  }
  const hasDistinctKeys = async (path: string) => (await scan(path, [keyColumnsOf(source)])).distinct.every(Boolean);

  return step.inTurn({ kind: 'stage' }, async () => {
    const staged = await stageRecords(
      {
        ...records,
        kept: [],
        source: withRejectLimits(step, source),
        keepRejects: rejectKeeper(step, step.request),
        db,
        engine,
        batch,
        directory,
        log,
        signal,
        hasDistinctKeys,
      },
      reviseKept,
    );
    await step.beginChecking();
    return { ...staged, summary: summaryOf(await scan(staged.dataPath, [])) };
  });
}
