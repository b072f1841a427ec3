import type { Problem } from '@starloom/core';
import { formatCount, stepId } from '@starloom/core/browser';
import {
  assetPath,
  ButtonLink,
  blockersPath,
  EmptyState,
  Page,
  Pager,
  Panel,
  ProblemsTable,
  runPath,
  Segments,
  Select,
  StateIcon,
} from '@starloom/ui';
import { CircleCheck } from 'lucide-react';
import { useApi } from '../client/api.ts';
import { BrokenRunBanner } from '../client/broken-run.tsx';
import { LaunchButton } from '../client/launch-button.tsx';
import { Loaded } from '../client/loaded.tsx';
import { RetryButton } from '../client/run-actions.tsx';
import { offsetOf, useUrlState } from '../client/url-state.ts';
import type { Attention } from '../server/routes/attention.ts';

const PAGE_SIZE = 50;

function actionFor({ kind, asset, partition, runId, tab }: Problem) {
  if (runId) {
    return (
      <>
        <ButtonLink small href={runPath(runId, { step: stepId({ asset, partition }) })}>
          See the run
        </ButtonLink>
        <RetryButton small runId={runId} />
      </>
    );
  }
  if (kind === 'blocked')
    return (
      <ButtonLink small href={blockersPath(asset)}>
        See what blocks it
      </ButtonLink>
    );
  if (kind !== 'late')
    return (
      <ButtonLink small href={assetPath(asset, { tab })}>
        {kind === 'warned' ? 'See the warning' : tab ? 'See the check' : 'See the asset'}
      </ButtonLink>
    );
  return (
    <LaunchButton small preset={{ assets: [asset] }}>
      Build
    </LaunchButton>
  );
}

/** The owner of the most pressing problem comes first. */
function ByOwner({ problems }: { readonly problems: readonly Problem[] }) {
  return [...new Set(problems.map(({ owner }) => owner))].map((owner) => {
    const title = owner === undefined ? 'No owner' : `Owned by ${owner}`;
    return (
      <Panel key={title} title={title}>
        <ProblemsTable
          label={title}
          problems={problems.filter((problem) => problem.owner === owner)}
          action={actionFor}
        />
      </Panel>
    );
  });
}

export default function AttentionPage() {
  const [{ kind = '', owner = '', ...params }, change] = useUrlState();
  const offset = offsetOf(params.offset);
  const attention = useApi<Attention>('/api/ui/attention', { kind, owner, offset, limit: PAGE_SIZE });
  const { counts = [], owners = [] } = attention.data ?? {};
  const kinds = counts
    .filter((one) => one.count > 0 || one.kind === kind)
    .map(({ kind: value, count }) => ({
      value,
      label: (
        <>
          <StateIcon state={value} />
          {formatCount(count)} {value}
        </>
      ),
    }));

  return (
    <Page
      title="Needs attention"
      actions={
        <>
          {kinds.length > 0 && (
            <Segments
              label="State"
              options={[{ value: '', label: 'All' }, ...kinds]}
              value={kind}
              onChange={(value) => change({ kind: value, offset: null })}
            />
          )}
          {owners.length > 0 && (
            <Select
              label="Owner"
              any="Any owner"
              options={owners}
              value={owner}
              onChange={(value) => change({ owner: value, offset: null })}
            />
          )}
        </>
      }
    >
      <Loaded query={attention}>
        {({ items, total, runs }) => (
          <>
            {runs.map((broken) => (
              <BrokenRunBanner key={broken.run.id} {...broken} />
            ))}
            {total + runs.length === 0 && (
              <Panel>
                <EmptyState icon={CircleCheck} title={kind || owner ? 'Nothing matches' : 'Nothing needs attention'}>
                  This page lists runs that failed as a whole, and assets that are failed, blocked, empty, late or
                  warned.
                </EmptyState>
              </Panel>
            )}
            <ByOwner problems={items} />
            <Pager offset={offset} pageSize={PAGE_SIZE} total={total} onOffset={(next) => change({ offset: next })} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
