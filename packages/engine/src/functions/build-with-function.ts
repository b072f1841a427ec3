import type { Build } from '@starloom/lake';
import type { StepResources } from '../common/resources.ts';
import type { CodeResources } from '../common/user-code.ts';
import { rowsInFile, type TableWork, type WrittenRows } from '../queries/write-rows.ts';
import { asTexts } from './jobs.ts';
import { openOnceStore } from './once-store.ts';
import { runFunction } from './run-function.ts';

/** Has a table's function write one partition. `versions` are those of its inputs. */
export async function buildWithFunction(
  resources: StepResources & CodeResources,
  work: TableWork,
  versions: Build['inputs'],
): Promise<WrittenRows> {
  const { table, key, inputs, directories = new Map() } = work;
  const { pipeline, engine, db, directory, log, signal, lake } = resources;
  const onceStore = openOnceStore(lake, table, { partition: key, inputs: versions });
  const job = { asset: table.name, key, inputs: asTexts(inputs), directories };
  const built = await runFunction({ pipeline, engine, db, directory, log, signal, onceStore }, 'build', job).finally(
    onceStore.close,
  );
  return { ...rowsInFile(work, built.path), ...built };
}
