import {
  claimOf,
  describeLayoutChange,
  isInOldLayout,
  type Manifest,
  type ManifestOf,
  messageOf,
  type PartitionFile,
  PRUNED,
  parsePeriod,
  partitionInfo,
  plural,
  type Sink,
  type SinkContext,
  type Sql,
  StarloomError,
} from '@starloom/core';
import type { Head } from '@starloom/lake';
import { externalReason, fingerprintOf, hasNoInput, staleReason } from '@starloom/planner';
import { noRows, readRows } from '@starloom/rows';
import { runFunction } from '../../functions/run-function.ts';
import { noChange } from '../../step/change.ts';
import { readExternal } from '../../step/external.ts';
import { takeReadings } from '../../step/readings.ts';
import { draftingEach } from '../../step/run-steps.ts';
import { emptyManifest, endingIfUnchanged, published, type Step, type StepEnding } from '../../step/step.ts';
import { markCopyLost } from './lost-copies.ts';
import { publishedFile } from './published-file.ts';
import { waitForTurn, writeInTurn } from './sink-turn.ts';

type Contents = Pick<SinkContext, 'partition' | 'rowCount' | 'file' | 'isOldLayout'>;

/** `head` is the sink's log before the write began. Gives what the manifest must record of the sink's table. */
async function callWrite(
  step: Step,
  sink: Sink,
  head: Head<Manifest>,
  rows: Sql,
  contents: Contents,
): Promise<Pick<Manifest, 'sinkTable'>> {
  const { file, ...rest } = contents;
  const claim = claimOf(step.pipeline.name, sink, head.entries, step.request.partition);
  await step.beginPublishing();
  const written = await runFunction(step, 'write', {
    asset: sink.name,
    key: step.request.partition,
    rows: rows.text,
    context: { ...rest, lakeUri: step.lake.store.uri },
    file: file && {
      key: file.key,
      dataKey: file.dataKey ?? file.key,
      pathColumns: file.pathColumns,
      path: await file.local(),
    },
    // An old partition is emptied along with all the others.
    claim: { ...claim, expectsRows: claim.expectsRows && !contents.isOldLayout },
  });
  const destination = sink.destination ?? sink.name;
  if (written === 'lost') {
    await markCopyLost(step.lake, sink, head, step.runId);
    throw new StarloomError('data', `${destination} was dropped or emptied. The next run writes it again in full.`);
  }
  step.log.info(`Wrote ${plural(contents.rowCount, 'row')} to ${destination}.`);
  return written ? { sinkTable: { destination, mark: written.mark } } : {};
}

/** Empties a partition from before the table was partitioned another way. */
async function tryRemoveOld(step: Step, sink: Sink): Promise<StepEnding | 'lost'> {
  const { partition: key, prune } = step.request;
  const head = await waitForTurn(step);
  const before = head.get(key);
  if (before === null) return 'fresh';
  const span = parsePeriod(key ?? '');
  const partition = { key, start: span && new Date(span.startMs), end: span && new Date(span.endMs) };
  const ending = await writeInTurn(step, {
    head,
    before,
    // A sink that cannot find the old partition's rows may empty its whole destination.
    affected: head.entries.filter((other) => other !== before && other.unfinished === null),
    async write() {
      await callWrite(step, sink, head, noRows(sink.from), {
        partition,
        rowCount: 0,
        file: null,
        isOldLayout: true,
      }).catch((error) => {
        if (!prune || step.signal.aborted) throw error;
        step.log.warn(
          `${describeLayoutChange(sink, [before])}. This old partition could not be emptied, and --prune forgets it: ${messageOf(error)}`,
        );
      });
      return null;
    },
  });
  return ending === 'lost' ? ending : null;
}

async function tryWrite(step: Step, sink: Sink): Promise<StepEnding | 'lost'> {
  const { partition: key, prune } = step.request;
  const head = await waitForTurn(step);
  const previous = head.get(key);
  const { readings, commits } = await takeReadings(step, sink);
  const fingerprint = fingerprintOf(step.pipeline, sink, key, readings);
  const isGone = hasNoInput(sink, key, readings);
  if (isGone && previous === null) return 'fresh';
  const external = await readExternal(step, sink);
  const isFresh =
    previous && !staleReason(previous, fingerprint) && !externalReason(step.pipeline, sink, previous, external);
  const unchanged = isFresh && !isGone ? endingIfUnchanged(step, previous) : undefined;
  if (unchanged !== undefined) return unchanged;

  const [reading] = readings;
  const source = reading?.manifests[0] ?? null;
  const file: PartitionFile | null = source && (await publishedFile(step.lake, sink.from, source, step.signal));
  const rows = reading ? await readRows(step, reading) : noRows(sink.from);
  const empty = (): ManifestOf<'sink'> => ({
    ...emptyManifest(step, fingerprint),
    kind: 'sink',
    writer: null,
    pathValues: source?.pathValues ?? {},
  });
  const ending = await writeInTurn(step, {
    head,
    before: previous ?? empty(),
    affected: [],
    async write() {
      const partition = partitionInfo(sink.from.partitions, key);
      const table = await callWrite(step, sink, head, rows, {
        partition,
        rowCount: source?.rows ?? 0,
        file,
        isOldLayout: false,
      });
      return (
        source && {
          ...empty(),
          ...external,
          ...table,
          inputCommits: commits,
          version: source.version,
          rows: source.rows,
          bytes: file ? source.bytes : 0,
        }
      );
    },
  });
  if (ending === null && prune)
    step.log.warn(`${PRUNED}the partition, which had ${plural(previous?.rows ?? 0, 'row')}.`);
  return ending === 'lost' || ending === null ? ending : published(ending);
}

/** Hands one published partition to a sink. Two runs take turns at it, so it makes its own commits around the write. */
export const SINK = draftingEach(async (step, sink: Sink) => {
  const isOld = isInOldLayout(sink, step.previous ?? { partition: step.request.partition, pathValues: {} });
  for (;;) {
    const ending = await (isOld ? tryRemoveOld(step, sink) : tryWrite(step, sink));
    if (ending !== 'lost') return noChange(step, ending);
  }
});
