import type { RunPage } from '@starloom/catalog/views';
import { RUN_STATUSES, TRIGGERS } from '@starloom/core/browser';
import { Button, ButtonLink, EmptyState, Page, Panel, RunsTable, Select } from '@starloom/ui';
import { useApi, useNames } from '../../client/api.ts';
import { Loaded } from '../../client/loaded.tsx';
import { useUrlState } from '../../client/url-state.ts';
import type { ScheduleList } from '../../server/routes/schedules.ts';

const PAGE_SIZE = 30;

export default function RunsPage() {
  const [{ status = '', asset = '', trigger = '', schedule = '', before }, change] = useUrlState();
  const runs = useApi<RunPage>('/api/runs', { status, asset, trigger, schedule, before, limit: PAGE_SIZE });
  const schedules = useApi<ScheduleList>('/api/schedules', {}, { version: null }).data?.items;
  const assetNames = [...new Set([...(useNames()?.assets ?? []), asset])].filter(Boolean).sort();
  const scheduleNames = [...new Set([...(schedules?.map(({ name }) => name) ?? []), schedule])].filter(Boolean);
  const filter = (name: string) => (value: string) => change({ [name]: value, before: null });
  const turnTo = (id: string | null) => {
    change({ before: id }, 'push');
    scrollTo(0, 0);
  };

  const empty =
    status || asset || trigger || schedule || before ? (
      <EmptyState title="No run matches" action={<ButtonLink href="/runs">Show all runs</ButtonLink>} />
    ) : (
      <EmptyState title="There has been no run yet">
        Choose “Launch run” above, or run <code>starloom run</code> in a terminal.
      </EmptyState>
    );

  return (
    <Page
      title="Runs"
      actions={
        <>
          <Select
            label="State"
            any="Any state"
            options={['active', ...RUN_STATUSES]}
            value={status}
            onChange={filter('status')}
          />
          <Select label="Asset" any="Any asset" options={assetNames} value={asset} onChange={filter('asset')} />
          <Select label="Trigger" any="Any trigger" options={TRIGGERS} value={trigger} onChange={filter('trigger')} />
          {scheduleNames.length > 0 && (
            <Select
              label="Schedule"
              any="Any schedule"
              options={scheduleNames}
              value={schedule}
              onChange={filter('schedule')}
            />
          )}
        </>
      }
    >
      <Panel>
        <Loaded query={runs}>
          {({ items, next }) => (
            <>
              <RunsTable runs={items} empty={empty} />
              {(before || next) && (
                <footer className="panel-footer">
                  <Button small disabled={!before} onClick={() => turnTo(null)}>
                    Newest
                  </Button>
                  <Button small disabled={!next} onClick={() => turnTo(next)}>
                    Older
                  </Button>
                </footer>
              )}
            </>
          )}
        </Loaded>
      </Panel>
    </Page>
  );
}
