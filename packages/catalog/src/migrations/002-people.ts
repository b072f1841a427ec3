import type { ColumnTypes } from '../database/database.ts';

export function people({ text, int, serial }: ColumnTypes): string[] {
  return [
    `alter table runs add column launched_by ${text}`,
    `alter table runs add column cancelled_by ${text}`,

    `create table actions (
      id ${serial}, at ${int} not null, actor ${text} not null, kind ${text} not null, subject ${text} not null,
      detail ${text})`,
    'create index actions_by_kind on actions (kind, subject, id)',

    `create table sessions (id ${text} primary key, holder ${text} not null, expires_at ${int} not null)`,
  ];
}
