import type { ScheduleStatus } from '@starloom/core';
import { Banner, Button, EmptyState, Page, Panel, ScheduleTable } from '@starloom/ui';
import { useMutation, useQueryClient } from '@tanstack/react-query';
import { CalendarClock, Pause, Play, Zap } from 'lucide-react';
import { useState } from 'react';
import { ActionsPanel } from '../client/actions-panel.tsx';
import { request, useApi, useIsOperator } from '../client/api.ts';
import { Loaded } from '../client/loaded.tsx';
import type { ScheduleList } from '../server/routes/schedules.ts';

const ACTIONS = {
  pause: { label: 'Pause', icon: Pause },
  resume: { label: 'Resume', icon: Play },
  trigger: { label: 'Trigger', icon: Zap },
};

interface ActionButtonProps {
  readonly schedule: ScheduleStatus;
  readonly action: keyof typeof ACTIONS;
  /** With what was asked, and null when it is asked again. */
  readonly onFault: (order: string, message: string | null) => void;
}

/** Each has a request of its own, so that a slow one holds up no other. */
function ActionButton({ schedule: { name, state }, action, onFault }: ActionButtonProps) {
  const client = useQueryClient();
  const { label, icon } = ACTIONS[action];
  const order = useMutation({
    mutationFn: () => request(`/api/schedules/${encodeURIComponent(name)}/${action}`, {}),
    onMutate: () => onFault(`${action} ${name}`, null),
    onError: ({ message }) => onFault(`${action} ${name}`, message),
    // It stays busy until the row shows the outcome.
    onSuccess: () => client.invalidateQueries(),
  });
  return (
    <Button
      small
      icon={icon}
      aria-label={`${label} ${name}`}
      disabled={state === 'unknown'}
      busy={order.isPending}
      onClick={() => order.mutate()}
    >
      {label}
    </Button>
  );
}

export default function SchedulesPage() {
  const query = useApi<ScheduleList>('/api/schedules');
  const isOperator = useIsOperator();
  const [faults, setFaults] = useState<Readonly<Record<string, string | null>>>({});
  const onFault = (order: string, message: string | null) => setFaults((others) => ({ ...others, [order]: message }));
  const actions = (schedule: ScheduleStatus) => (
    <span className="inline">
      <ActionButton schedule={schedule} action={schedule.state === 'paused' ? 'resume' : 'pause'} onFault={onFault} />
      <ActionButton schedule={schedule} action="trigger" onFault={onFault} />
    </span>
  );

  return (
    <Page
      title="Schedules"
      description="Each tick builds what is out of date. A tick with nothing to do leaves no run."
    >
      {Object.entries(faults).map(
        ([order, message]) =>
          message && (
            <Banner key={order} tone="danger" title={`Could not ${order}`}>
              {message}
            </Banner>
          ),
      )}
      <Loaded query={query}>
        {({ items: schedules }) => (
          <Panel>
            {schedules.length > 0 ? (
              <ScheduleTable schedules={schedules} actions={isOperator ? actions : undefined} />
            ) : (
              <EmptyState icon={CalendarClock} title="No schedules">
                Add <code>{"schedules: [{ name: 'nightly', cron: '30 4 * * *' }]"}</code> to starloom.config.ts, or poll
                for new files with <code>everySeconds</code>.
              </EmptyState>
            )}
          </Panel>
        )}
      </Loaded>
      <ActionsPanel title="Recent changes" path="/api/ui/schedule-changes" />
    </Page>
  );
}
