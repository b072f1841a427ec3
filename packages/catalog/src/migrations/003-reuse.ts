import type { ColumnTypes } from '../database/database.ts';

/** 0.2.0 ended the reason of a step that reused rows with this. */
const SUFFIX = '; reused the rows of an earlier build';

export function reuse({ int }: ColumnTypes): string[] {
  return [
    `alter table steps add column reused ${int} not null default 0`,
    `update steps set reused = 1, reason = replace(reason, '${SUFFIX}', '') where reason like '%${SUFFIX}'`,
  ];
}
