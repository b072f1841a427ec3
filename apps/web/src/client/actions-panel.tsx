import type { ActionRecord } from '@starloom/core';
import { ActionsTable, Panel } from '@starloom/ui';
import { useApi } from './api.ts';

/** Who did what. It takes no room until somebody has. */
export function ActionsPanel({ title, path }: { readonly title: string; readonly path: string }) {
  const actions = useApi<ActionRecord[]>(path).data;
  if (!actions?.length) return null;
  return (
    <Panel title={title}>
      <ActionsTable label={title} actions={actions} />
    </Panel>
  );
}
