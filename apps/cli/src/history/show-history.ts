import { firstAndMore, formatCount } from '@starloom/core';
import { listVersions, type VersionEntry } from '@starloom/engine';
import type { CommonFlags } from '../flags.ts';
import { alignColumns, formatMoment } from '../output/columns.ts';
import { plain, print, printJson } from '../output/terminal.ts';
import { withWorkspace } from './with-workspace.ts';

function rowOf({
  firstVersion,
  version,
  at,
  runId,
  partitions,
  rows,
  rowsChange,
  reason,
  thinned,
}: VersionEntry): string[] {
  const [first] = partitions.filter((key) => key !== null).sort();
  return [
    firstVersion === version ? String(version) : `${firstVersion}..${version}`,
    formatMoment(at),
    plain(runId),
    first === undefined ? '' : plain(firstAndMore(first, partitions.length)),
    formatCount(rows),
    rowsChange === null ? '' : `${rowsChange > 0 ? '+' : ''}${formatCount(rowsChange)}`,
    plain(thinned ? `${reason} (thinned out: its rows are not kept)` : reason),
  ];
}

export function showHistory(flags: CommonFlags, asset: string, limit: number): Promise<void> {
  return withWorkspace(flags, async ({ lake }) => {
    const versions = (await listVersions(lake, asset)).slice(0, limit);
    if (flags.json) printJson({ asset, versions });
    else if (versions.length === 0) print(`${asset} has no versions yet. They begin with the next \`starloom run\`.`);
    else
      print(
        alignColumns(
          ['Version', 'Time (UTC)', 'Run', 'Partitions', '>Rows', '>Change', 'Why'],
          versions.map(rowOf),
        ).join('\n'),
      );
  });
}
