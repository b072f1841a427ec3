import { Loading } from '@starloom/ui';
import { useStatus } from './api.ts';

export function Planning() {
  const isBusy = Boolean(useStatus().data?.activeRuns);
  return (
    <>
      <Loading label="Planning" />
      {isBusy && <p className="panel-note">A run is in progress, so the plan may have to wait for a free worker.</p>}
    </>
  );
}
