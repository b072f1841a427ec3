import type { ActionRecord } from '@starloom/core';
import { Table, type TableColumn } from '../base/table.tsx';
import { RelativeTime } from '../base/time.tsx';

const VERBS: Readonly<Record<ActionRecord['kind'], string>> = {
  pause: 'Paused',
  resume: 'Resumed',
  trigger: 'Triggered',
  erase: 'Erased records from',
  lift: 'Lifted an erasure of',
};

const COLUMNS: readonly TableColumn<ActionRecord>[] = [
  {
    id: 'what',
    header: 'What',
    cell: ({ kind, subject, detail }) => (
      <>
        {VERBS[kind]} <strong>{subject}</strong> {detail && <code>{detail}</code>}
      </>
    ),
  },
  { id: 'by', header: 'By', grow: true, cell: ({ by }) => by },
  { id: 'at', header: 'When', cell: ({ at }) => <RelativeTime at={at} /> },
];

export function ActionsTable({
  label,
  actions,
}: {
  readonly label: string;
  readonly actions: readonly ActionRecord[];
}) {
  return <Table wraps label={label} columns={COLUMNS} rows={actions} />;
}
