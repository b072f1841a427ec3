// A sink commits that it has begun a partition, writes it, and commits that it has ended. In between it is not fresh.

import { type Manifest, manifestSchema, type SinkWriter, stepId } from '@starloom/core';
import { asSinkWriter, type Head, nullIfOvertaken, waitForSinkWriter } from '@starloom/lake';
import type { Step } from '../../step/step.ts';

const BEGUN = 'its last write began and did not end';
const OVERLAPPED = 'two writes of it overlapped';

const selfOf = ({ request, attempt }: Step) => ({ step: `${request.runId} ${stepId(request)}`, attempt });

/** `manifest` may be of another kind of asset that had the sink's name. */
const writtenBy = (writer: SinkWriter | null, manifest: Manifest): Manifest =>
  manifestSchema.parse({ ...manifest, kind: 'sink', writer });

/** The sink's log, once no living writer is at the partition. */
export async function waitForTurn(step: Step): Promise<Head<Manifest>> {
  const { lake, request, signal } = step;
  for (let waitedFor: string | undefined; ; ) {
    const head = await lake.head(request.asset);
    const writer = head.get(request.partition)?.writer;
    if (!writer || writer.id === waitedFor) return head;
    await waitForSinkWriter(lake.store, request.asset, writer, selfOf(step), signal);
    waitedFor = writer.id;
  }
}

/** A writer that was taken for dead may have written over the work of the one that took over. */
async function markIfOvertaken({ lake, request, runId }: Step, begun: Manifest, { id }: SinkWriter): Promise<void> {
  for (;;) {
    const head = await lake.head(request.asset);
    const now = head.get(request.partition) ?? writtenBy(null, begun);
    if (now.writer?.id === id) return;
    const change = { runId, operation: 'begin', put: [{ ...now, unfinished: OVERLAPPED }], basedOn: head };
    if (await lake.commit(request.asset, change).catch(nullIfOvertaken)) return;
  }
}

interface SinkWrite {
  readonly head: Head<Manifest>;
  /** The partition as it stands, or an empty manifest. */
  readonly before: Manifest;
  /** Other partitions that the write may empty. */
  readonly affected: readonly Manifest[];
  /** Gives the new manifest, or null if the partition is gone. */
  write(): Promise<Manifest | null>;
}

/** Gives `lost` if another writer began first, in which case nothing was written. */
export function writeInTurn(
  step: Step,
  { head, before, affected, write }: SinkWrite,
): Promise<Manifest | null | 'lost'> {
  const { lake, request, runId, signal } = step;
  return asSinkWriter(lake.store, request.asset, selfOf(step), async (writer) => {
    const put = [writtenBy(writer, before), ...affected].map((manifest) => ({ ...manifest, unfinished: BEGUN }));
    const begun = await lake
      .commit(request.asset, { runId, operation: 'begin', put, basedOn: head, signal })
      .catch(nullIfOvertaken);
    if (begun === null) return 'lost';
    try {
      const manifest = await write();
      await lake.commit(request.asset, {
        runId,
        operation: 'write',
        basedOn: begun,
        ...(manifest ? { put: [manifest] } : { remove: [request.partition] }),
      });
      return manifest;
    } catch (error) {
      // The write's own error matters more.
      await markIfOvertaken(step, before, writer).catch(() => {});
      throw error;
    }
  });
}
