import { Banner } from '@starloom/ui';
import { useLastError, usePollError, useStatus } from './api.ts';

export function StatusBanners() {
  const query = useStatus();
  const status = query.data;
  const [statusError, pollError] = [useLastError(query), usePollError()];
  const error = statusError ?? pollError;
  if (error) {
    return (
      <Banner tone="warning" title="This page is not updating">
        {`${error.message} What you see may be out of date, and will catch up by itself.`}
      </Banner>
    );
  }
  return (
    <>
      {status?.health?.temporal === false && (
        <Banner tone="warning" title="Temporal is unreachable">
          History still shows, but no run can start or go on. Start <code>starloom dev</code>, or check{' '}
          <code>TEMPORAL_ADDRESS</code>.
        </Banner>
      )}
      {status?.health?.temporal && status.health.workers === 0 && (
        <Banner tone="warning" title="No worker is polling">
          Runs wait in the queue until one starts. Start <code>starloom worker</code> or <code>starloom dev</code>.
        </Banner>
      )}
      {status?.unservedQueues.map(({ queue, assets }) => (
        <Banner key={queue} tone="warning" title={`No worker serves the queue ${queue}`}>
          The steps of {assets.join(', ')} wait until one starts. Start <code>starloom worker --queue {queue}</code>.
        </Banner>
      ))}
      {status?.loadError && (
        <Banner tone="danger" title="The config has a mistake, so the last good pipeline is still serving">
          <code>{status.loadError}</code>
        </Banner>
      )}
    </>
  );
}
