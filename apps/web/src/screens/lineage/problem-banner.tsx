import { Banner } from '@starloom/ui';
import { BrokenRunBanner } from '../../client/broken-run.tsx';
import { LaunchButton } from '../../client/launch-button.tsx';
import { PartitionFailure } from '../../client/partition-failure.tsx';
import type { Lineage } from '../../server/routes/lineage.ts';

/** The one thing that most needs someone's attention, if any does. */
export function ProblemBanner({ partitions, states, total, failure, brokenRun, latestRun }: Lineage) {
  if (failure) return <PartitionFailure failure={failure} {...partitions} />;
  if (brokenRun) return <BrokenRunBanner {...brokenRun} />;
  if (latestRun || states.missing + states['not stored'] < total) return null;
  return (
    <Banner tone="info" title="Nothing is built yet" actions={<LaunchButton>Build everything</LaunchButton>}>
      You see the plan before anything runs.
    </Banner>
  );
}
