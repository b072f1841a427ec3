import { isDeepStrictEqual } from 'node:util';
import type { Manifest, Source } from '@starloom/core';
import { isSameReading } from '@starloom/ingest';
import type { Fingerprint } from '@starloom/planner';
import { isSlicedFor } from '@starloom/rows';
import { adoptFiles } from '../../common/data-files.ts';
import { findReusable, type Step } from '../../step/step.ts';

/** Takes the rows that were staged before from the same code and raw files. Null if there are none to take. */
export async function reuseStaged(
  step: Step,
  source: Source,
  fingerprint: Fingerprint,
  { rawFiles, erasures }: Pick<Manifest, 'rawFiles' | 'erasures'>,
  suits: (manifest: Manifest) => boolean,
): Promise<Manifest | null> {
  const { previous, pipeline, runId } = step;
  // A column that is no longer declared must keep its values.
  const losesNoColumn = ({ columns }: Manifest) =>
    previous === null || Boolean(previous.columns?.every((own) => columns?.some((other) => isSameReading(own, other))));
  const kept = await findReusable(
    step,
    fingerprint,
    (manifest) =>
      manifest.kind === 'files' &&
      isDeepStrictEqual(manifest.rawFiles, rawFiles) &&
      manifest.readInFull &&
      manifest.movedHere === undefined &&
      suits(manifest) &&
      manifest.erasures === erasures &&
      losesNoColumn(manifest) &&
      isSlicedFor(manifest, pipeline.slicingOf(source)),
  );
  if (kept?.manifest.kind !== 'files') return null;
  step.recordReuse(kept.origin);
  const ingest = kept.manifest.ingest && { ...kept.manifest.ingest, filesRead: 0 };
  return adoptFiles(step, { ...kept.manifest, runId, builtAt: Date.now(), ingest }, async () => true);
}
