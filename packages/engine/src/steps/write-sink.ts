import {
  fingerprintOf,
  hasNoInput,
  type PartitionFile,
  plural,
  relationNamed,
  type Sink,
  staleReason,
} from '@starloom/core';
import { readRows } from '../tables/read-rows.ts';
import { takeReadings } from './readings.ts';
import { emptyManifest, endingIfUnchanged, removePartition, type Step, type StepEnding } from './step.ts';
import { withUserCode } from './user-code.ts';

/** Hands one published partition to a sink. The partition is held meanwhile, so two runs never write it at once. */
export async function writeSink(step: Step, sink: Sink): Promise<StepEnding> {
  const { lake, request, signal } = step;
  const readings = await takeReadings(step, sink);
  const fingerprint = fingerprintOf(step.pipeline, sink, request.partition, readings);
  const published = readings[0]?.manifests[0];
  const rowCount = published?.rows ?? 0;
  const data = rowCount > 0 ? published?.data : null;
  const file: PartitionFile | null = data
    ? {
        key: data.key,
        pathColumns: Object.fromEntries(
          Object.entries(published?.pathValues ?? {}).filter(([name]) => name in sink.from.columns),
        ),
        local: async () => (await lake.localPaths([data], signal))[0] ?? '',
      }
    : null;

  async function effect(): Promise<void> {
    const inputs = new Map(
      await Promise.all(readings.map(async (one) => [one.name, await readRows(step, one)] as const)),
    );
    await withUserCode(step, { asset: sink, key: request.partition, inputs }, (context) =>
      sink.write(relationNamed(sink.from.name, sink.from), { ...context, lakeUri: lake.store.uri, rowCount, file }),
    );
    step.log.info(`Wrote ${plural(rowCount, 'row')} to ${sink.destination ?? sink.name}.`);
  }

  if (hasNoInput(sink, request.partition, readings)) return removePartition(step, { effect });
  const ending = staleReason(step.seen.manifest, fingerprint) === null ? endingIfUnchanged(step) : undefined;
  if (ending !== undefined) return ending;
  const manifest = {
    ...emptyManifest(step, fingerprint),
    version: published?.version ?? '',
    rows: rowCount,
    bytes: data?.bytes ?? 0,
  };
  return step.publish({ files: [], remove: [], manifest, effect });
}
