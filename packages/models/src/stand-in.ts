// A table whose definition waits for the columns of a Python table. The config must load all the same, since only a run
// can give those columns, and selections and schedules may name the table meanwhile.
import type { Table } from '@starloom/core';
import { type Node, writtenInputs } from './declarations.ts';
import { hasColumns } from './resolve-query.ts';

function storedInputs(node: Node, prefix = ''): [string, Table['inputs'][string]][] {
  return Object.entries(writtenInputs(node)).flatMap(([alias, given]) =>
    given.asset.kind === 'view'
      ? storedInputs(given.asset, `${prefix}${alias}.`)
      : [[prefix + alias, { ...given, asset: given.asset }]],
  );
}

/** It has the table's place in the graph, and none of its code. Its steps fail with `fault`. */
export function standIn(declared: Table, fault: string): Table {
  const { sql, build, writeFiles, script, written, previousAs, accumulate, checks, metrics, files, ...settings } =
    declared;
  const learns = !hasColumns(declared) && { learnsColumns: true };
  return { ...settings, ...learns, inputs: Object.fromEntries(storedInputs(declared)), unresolved: fault };
}
