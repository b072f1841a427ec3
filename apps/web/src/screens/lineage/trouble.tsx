import { Banner, ButtonLink, FailureBanner, runPath } from '@starloom/ui';
import { LaunchButton } from '../../client/launch-button.tsx';
import { PartitionFailure } from '../../client/partition-failure.tsx';
import { RetryButton } from '../../client/run-actions.tsx';
import type { Lineage } from '../../server/routes/lineage.ts';

/** The one thing that most needs someone's attention, if any does. */
export function Trouble({ partitions, states, total, failure, latestRun }: Lineage) {
  if (failure) return <PartitionFailure failure={failure} {...partitions} />;

  // A run can fail as a whole, before any step: its input folder is gone, say.
  if (latestRun?.status === 'interrupted' || (latestRun?.status === 'failed' && latestRun.stepCounts.failed === 0)) {
    return (
      <FailureBanner
        title={latestRun.status === 'failed' ? 'The latest run failed' : 'The latest run was interrupted'}
        error={latestRun.error}
        actions={
          <>
            <ButtonLink href={runPath(latestRun.id)}>See the run</ButtonLink>
            <RetryButton runId={latestRun.id}>Retry</RetryButton>
          </>
        }
      />
    );
  }
  if (latestRun || states.missing < total) return null;
  return (
    <Banner tone="info" title="Nothing is built yet" actions={<LaunchButton>Build everything</LaunchButton>}>
      You see the plan before anything runs.
    </Banner>
  );
}
