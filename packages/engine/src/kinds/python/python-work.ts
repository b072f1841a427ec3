// What the lake can tell a Python table's step, beyond its inputs' rows.
import { digest, haveSameColumns, listColumns, type Manifest, newestColumns, type Table } from '@starloom/core';
import type { External, Fingerprint, Reading } from '@starloom/planner';
import type { Step } from '../../step/step.ts';
import type { PythonWork } from './build-with-python.ts';
import type { KnownColumns } from './learn-columns.ts';

type Code = Pick<Fingerprint, 'definition' | 'options'> & Pick<External, 'watchedFiles'>;

/** Partitions that are built side by side do not see each other's commits. */
const agreedInRun = new WeakMap<Table, KnownColumns['agreed'] & { readonly id: string }>();

function codeOf({ definition, options, watchedFiles = {} }: Code): string {
  const files = Object.entries(watchedFiles).map(([name, file]) => `${name} ${file.digest}`);
  return digest([definition, options, files.sort()]);
}

function knownColumns({ seen, request, runId }: Step, table: Table, code: Code): KnownColumns {
  const wanted = codeOf(code);
  const isSibling = (other: Manifest) =>
    other.partition !== request.partition && (other.runId === runId || !request.force) && codeOf(other) === wanted;
  const [id, inRun] = [`${runId} ${wanted}`, agreedInRun.get(table)];
  const agreed = inRun?.id === id ? inRun : { id, columns: null };
  agreed.columns ??= seen.entries.find(isSibling)?.columns ?? null;
  agreedInRun.set(table, agreed);
  return { agreed, last: newestColumns(seen.entries) };
}

/** A table without partitions is one file, which the script can read where it lies. */
async function wholeFiles({ lake, signal }: Step, readings: readonly Reading[]): Promise<Map<string, string>> {
  const files = new Map<string, string>();
  for (const { name, asset, window, manifests } of readings) {
    const [only, ...others] = manifests;
    const isWhole = asset.kind === 'table' && window.kind === 'all' && others.length === 0;
    if (!isWhole || only?.partition !== null || !only.data) continue;
    if (!haveSameColumns(only.columns, listColumns(asset.columns))) continue;
    for (const path of await lake.localPaths([only.data], signal)) files.set(name, path);
  }
  return files;
}

export async function pythonWork(
  step: Step,
  table: Table,
  { readings, fingerprint, external }: { readings: readonly Reading[]; fingerprint: Fingerprint; external: External },
): Promise<Pick<PythonWork, 'wholeFiles' | 'known'>> {
  return {
    wholeFiles: await wholeFiles(step, readings),
    ...(table.learnsColumns && { known: knownColumns(step, table, { ...fingerprint, ...external }) }),
  };
}
