import type { Lake } from '@starloom/lake';

/** Leaves a sink's manifests as 0.1.0 and 0.2.0 wrote them, with no record of its table. */
export async function asReleased(lake: Lake, sink: string): Promise<void> {
  const head = await lake.head(sink);
  const put = head.entries.map(({ sinkTable: _, ...manifest }) => manifest);
  await lake.commit(sink, { runId: 'released', operation: 'write', put, basedOn: head });
}
