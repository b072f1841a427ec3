// A table or an artifact: each partition is the result of its query or its function.
import type { Table } from '@starloom/core';
import { isChange } from '../../step/change.ts';
import { type Kind, makeChanges } from '../../step/run-steps.ts';
import { each } from '../../step/step.ts';
import { checkTable } from './check-table.ts';
import { decideTable } from './decide-table.ts';
import { draftTable, writeAhead } from './draft-table.ts';
import { checkKeysAcrossPartitions } from './keys-across-partitions.ts';
import type { TableDraft, TableTask } from './task.ts';

const EACH_PARTITION: Kind<Table, TableTask, TableDraft> = {
  decide: decideTable,
  draft: draftTable,
  check: checkTable,
};

export const TABLE: Kind<Table, TableTask, TableDraft> = {
  ...EACH_PARTITION,
  checkTogether: (changes, table) =>
    checkKeysAcrossPartitions(changes, table, {
      build: async (step) => (await makeChanges([step], table, EACH_PARTITION))[0] ?? null,
      async preview(step) {
        const tasks = (await decideTable([step], table)).filter((one): one is TableTask => !isChange(one));
        return (await each(tasks, (task) => writeAhead(task, table)))[0]?.file;
      },
    }),
};
