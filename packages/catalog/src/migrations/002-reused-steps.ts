import type { ColumnTypes } from '../database/database.ts';

export function reusedSteps({ int }: ColumnTypes): string[] {
  return [`alter table steps add column reused ${int} not null default 0`];
}
