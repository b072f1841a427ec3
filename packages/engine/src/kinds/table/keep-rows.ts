import type { Manifest, Table } from '@starloom/core';
import { type Head, nullIfOvertaken } from '@starloom/lake';
import { type Fingerprint, staleReason } from '@starloom/planner';
import type { Step } from '../../step/step.ts';

/** Whether its rows were built and checked by today's code, whatever has become of its inputs. */
export function hasSameCode(manifest: Manifest, fingerprint: Fingerprint): boolean {
  return manifest.restoredTo === null && staleReason(manifest, { ...fingerprint, inputs: manifest.inputs }) === null;
}

/**
 * Records that partitions would come out of today's inputs with the rows that they have. Gives those that it recorded,
 * by key: none if another writer has changed one of them since `head`.
 */
export async function keepRows(
  { lake, runId, signal }: Step,
  table: Table,
  head: Head<Manifest>,
  put: readonly Manifest[],
): Promise<ReadonlyMap<string | null, Manifest>> {
  const change = { runId, operation: 'carry over', put, basedOn: head, signal };
  const committed = put.length > 0 && (await lake.commit(table.name, change).catch(nullIfOvertaken));
  return new Map(committed ? put.map((manifest) => [manifest.partition, manifest]) : []);
}
