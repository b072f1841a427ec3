import {
  describeLayoutChange,
  type Pipeline,
  partitionInfo,
  type ScriptExport,
  StarloomError,
  showsOldLayout,
  type Table,
  visible,
} from '@starloom/core';
import { publishedFile } from '@starloom/engine';
import { snowflake } from '@starloom/snowflake';
import type { CommonFlags } from '../flags.ts';
import { print, printJson, say } from '../output/terminal.ts';
import { openScope } from './open-scope.ts';

function findExport({ config, assets }: Pipeline, name: string): ScriptExport {
  const declared = config.exports ?? [];
  const found = declared.find((candidate) => candidate.name === name);
  if (found) return found;
  if (name === 'snowflake') {
    say("The config's `exports` has no snowflake(), so this script loads every table under its own name.");
    const tables = assets.filter((asset) => asset.kind === 'table');
    return snowflake({ tables: Object.fromEntries(tables.map((table) => [table.name, table])) });
  }
  const names = new Set(['snowflake', ...declared.map((candidate) => candidate.name)]);
  throw new StarloomError('usage', `There is no export "${name}". Choose from: ${[...names].join(', ')}.`);
}

export async function runExport(flags: CommonFlags, name: string): Promise<void> {
  const { pipeline, scope } = await openScope(flags);
  const { lake } = scope;

  async function partitions(table: Table) {
    const manifests = visible(await lake.manifests(table.name));
    if (showsOldLayout(table, manifests)) {
      throw new StarloomError(
        'usage',
        `${describeLayoutChange(table, manifests)}. Build it with \`starloom run\` first.`,
      );
    }
    if (manifests.length === 0)
      say(`${table.name} is not published in ${lake.store.uri}, so the script loads none of it.`);
    return Promise.all(
      manifests.map(async (manifest) => ({
        partition: partitionInfo(table.partitions, manifest.partition),
        rowCount: manifest.rows,
        file: await publishedFile(lake, table, manifest),
      })),
    );
  }

  const script = await findExport(pipeline, name).script({ uri: lake.store.uri, partitions });
  if (flags.json) printJson({ script });
  else print(script.trimEnd());
}
