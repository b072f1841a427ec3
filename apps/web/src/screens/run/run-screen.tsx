import type { RunDetail, RunRecord, RunTotals } from '@starloom/core';
import { formatCount, isActive, stepId } from '@starloom/core/browser';
import {
  Banner,
  ButtonLink,
  describeRun,
  describeTraffic,
  describeTrigger,
  Elapsed,
  FailureBanner,
  Link,
  Page,
  RelativeTime,
  RunProgress,
  runPath,
  SchemaChange,
  Stat,
  StateLabel,
  Stats,
} from '@starloom/ui';
import { ExternalLink } from 'lucide-react';
import { useApi, useStatus } from '../../client/api.ts';
import { CancelButton, RetryButton } from '../../client/run-actions.tsx';
import { LogsPanel } from './logs-panel.tsx';
import { StepsPanel } from './steps-panel.tsx';

function TemporalLink({ run: { workflowId, executionId, status } }: { readonly run: RunRecord }) {
  const base = useStatus().data?.temporalUi;
  const execution = executionId ? `/${encodeURIComponent(executionId)}/history` : '';
  // A command that finds nothing to do starts no workflow.
  if (!base || (!executionId && (status === 'succeeded' || status === 'cancelled'))) return null;
  return (
    <ButtonLink
      variant="quiet"
      icon={ExternalLink}
      href={`${base}/workflows/${encodeURIComponent(workflowId)}${execution}`}
      target="_blank"
      rel="noreferrer"
    >
      Open in Temporal
    </ButtonLink>
  );
}

function Headline({ run, retries, totals }: RunDetail & { readonly totals: RunTotals | undefined }) {
  const ingest = totals?.ingest;
  const traffic = describeTraffic(totals?.traffic ?? null);
  return (
    <Stats>
      <Stat label="Steps built">
        <RunProgress run={run} />
      </Stat>
      <Stat label="Rows written">{formatCount(run.rowsWritten)}</Stat>
      <Stat label="Duration">
        <Elapsed from={run.createdAt} to={run.finishedAt} />
      </Stat>
      <Stat label="Started">
        <RelativeTime at={run.createdAt} />
      </Stat>
      <Stat label="Trigger">{describeTrigger(run)}</Stat>
      {run.launchedBy && <Stat label="Launched by">{run.launchedBy}</Stat>}
      {run.cancelledBy && (
        <Stat label={run.status === 'cancelled' ? 'Cancelled by' : 'Asked to stop by'}>{run.cancelledBy}</Stat>
      )}
      {ingest && ingest.files > 0 && <Stat label="Files read">{formatCount(ingest.filesRead)}</Stat>}
      {ingest && ingest.duplicates > 0 && <Stat label="Duplicates">{formatCount(ingest.duplicates)}</Stat>}
      {ingest && <Stat label="Rejected">{formatCount(ingest.rejected)}</Stat>}
      {traffic && <Stat label="S3">{traffic}</Stat>}
      {retries.length > 0 && (
        <Stat label="Retries">
          <span className="cluster">
            {retries.map(({ id, status }) => (
              <Link key={id} className="retry-link" href={runPath(id)}>
                <StateLabel state={status} pill />
                <code>{id}</code>
              </Link>
            ))}
          </span>
        </Stat>
      )}
    </Stats>
  );
}

export function RunScreen(detail: RunDetail) {
  const { run, retries, rootStep, pruned } = detail;
  const active = isActive(run.status);
  const api = `/api/ui${runPath(run.id)}`;
  const totals = useApi<RunTotals>(`${api}/totals`, {}, { version: run.finishedAt, enabled: !active }).data;
  const mended = retries.some((retry) => retry.status === 'succeeded');
  const outcome = run.status === 'interrupted' ? 'The run was interrupted' : 'The run failed';

  return (
    <Page
      title={run.id}
      parent={{ label: 'Runs', href: '/runs' }}
      badge={<StateLabel state={run.status} pill />}
      description={run.retryOf ? <Link href={runPath(run.retryOf)}>{describeRun(run)}</Link> : describeRun(run)}
      actions={
        <>
          <TemporalLink run={run} />
          {active && <CancelButton runId={run.id} />}
          {!active && run.status !== 'succeeded' && (
            <RetryButton runId={run.id} variant={mended ? 'secondary' : 'primary'}>
              {run.status === 'failed' ? 'Retry failed' : 'Build what is left'}
            </RetryButton>
          )}
        </>
      }
    >
      {run.error && <FailureBanner title={rootStep ? `${stepId(rootStep)} failed` : outcome} error={run.error} />}
      {run.status === 'paused' && (
        <Banner tone="warning" title="This run is paused">
          Resume it with <code>starloom temporal workflow signal --name resume --workflow-id {run.workflowId}</code>
        </Banner>
      )}
      <Headline {...detail} totals={totals} />
      {totals?.ingest && <SchemaChange ingest={totals.ingest} />}
      {pruned ? (
        <Banner tone="info" title="The steps and logs of this run are no longer kept">
          They were older than the pipeline's retention. What it published is untouched.
        </Banner>
      ) : (
        <StepsPanel run={run} api={api}>
          <LogsPanel api={api} active={active} />
        </StepsPanel>
      )}
    </Page>
  );
}
