import type { IngestTotals, RejectsPage } from '@starloom/core';
import { formatCount } from '@starloom/core/browser';
import {
  AssetState,
  assetPath,
  ButtonLink,
  CheckSummary,
  formatBytes,
  formatMetricName,
  formatMetricOrNone,
  formatRows,
  Link,
  NONE,
  Page,
  partitionCount,
  RelativeTime,
  runPath,
  Stat,
  Stats,
  Tabs,
  Tag,
  withQuery,
} from '@starloom/ui';
import { Terminal, Workflow } from 'lucide-react';
import type { ComponentType, ReactNode } from 'react';
import { useApi } from '../../client/api.ts';
import { LaunchButton } from '../../client/launch-button.tsx';
import { useUrlState } from '../../client/url-state.ts';
import type { AssetDetail } from '../../server/routes/assets.ts';
import { FilesTab, PreviewTab, RejectsTab } from './data-tabs.tsx';
import { DiffTab } from './diff-tab.tsx';
import { HistoryTab } from './history-tab.tsx';
import { Notices } from './notices.tsx';
import { OverviewTab } from './overview-tab.tsx';
import { PartitionsTab } from './partitions-tab.tsx';
import { ChecksTab, SqlTab } from './record-tabs.tsx';
import type { TabProps } from './tab.ts';

interface AssetTab {
  readonly id: string;
  readonly label: string;
  readonly Content: ComponentType<TabProps>;
  readonly hidden?: boolean;
  readonly badge?: ReactNode;
}

function tabsOf({ asset, summary: { checks } }: TabProps, rejected: number): AssetTab[] {
  const alert = (count: number, blocks = false) =>
    count > 0 && <Tag tone={blocks ? 'danger' : 'warning'}>{formatCount(count)}</Tag>;
  // A dbt seed or source: Starloom wrote the query that copies it.
  const isCopy = asset.inputs.length === 0 && /\.(csv|ya?ml)$/i.test(asset.file ?? '');
  const tabs = [
    { id: '', label: 'Overview', Content: OverviewTab },
    { id: 'partitions', label: 'Partitions', Content: PartitionsTab },
    { id: 'sql', label: 'SQL', Content: SqlTab, hidden: asset.sql === null || isCopy },
    {
      id: 'checks',
      label: 'Checks',
      Content: ChecksTab,
      hidden: asset.kind !== 'table' && asset.checks.length === 0,
      badge: alert(checks.failed + checks.warned, checks.failed > 0),
    },
    {
      id: 'preview',
      ...(asset.isArtifact ? { label: 'Files', Content: FilesTab } : { label: 'Preview', Content: PreviewTab }),
    },
    {
      id: 'rejects',
      label: 'Rejected',
      Content: RejectsTab,
      hidden: asset.kind !== 'source',
      badge: alert(rejected),
    },
    { id: 'history', label: 'History', Content: HistoryTab },
    { id: 'diff', label: 'Diff', Content: DiffTab, hidden: asset.kind === 'sink' },
  ];
  return tabs.filter((tab) => !tab.hidden && (asset.kind !== 'view' || ['', 'sql'].includes(tab.id)));
}

function Headline({ asset, summary, latest }: AssetDetail) {
  const { builtAt, runId, checks } = summary;
  const of = latest?.partition ? `, ${latest.partition}` : '';
  return (
    <Stats>
      <Stat label={asset.isArtifact ? 'Files' : 'Rows'}>{formatRows(builtAt === null ? null : summary.rows)}</Stat>
      {summary.bytes > 0 && <Stat label="Size">{formatBytes(summary.bytes)}</Stat>}
      {asset.partitions && <Stat label="Partitions">{formatCount(partitionCount(summary))}</Stat>}
      {checks.passed + checks.warned + checks.failed > 0 && (
        <Stat label="Checks">
          <CheckSummary checks={checks} />
        </Stat>
      )}
      {Object.entries(latest?.metrics ?? {}).map(([name, value]) => (
        <Stat key={name} label={formatMetricName(name) + of}>
          {formatMetricOrNone(name, value)}
        </Stat>
      ))}
      {summary.cursor !== null && <Stat label="Cursor">{summary.cursor}</Stat>}
      <Stat label="Last built">
        {runId ? (
          <Link href={runPath(runId)}>
            <RelativeTime at={builtAt} />
          </Link>
        ) : (
          NONE
        )}
      </Stat>
    </Stats>
  );
}

export function AssetScreen(detail: AssetDetail) {
  const { asset, summary } = detail;
  const [{ tab }] = useUrlState();
  const api = `/api/ui${assetPath(asset.name)}`;
  const version = `${summary.builtAt} ${summary.runId} ${summary.rows} ${summary.partitions.failed}`;
  const ingest =
    useApi<IngestTotals | null>(`${api}/ingest`, {}, { version, enabled: asset.kind === 'source' }).data ?? null;
  const props = { ...detail, api, version, ingest };
  // The totals are of what is published, and so lack the rejects of a partition that failed.
  const hasFailed = asset.kind === 'source' && summary.partitions.failed > 0;
  const rejects = useApi<RejectsPage>(`${api}/rejects`, { limit: 1 }, { version, enabled: hasFailed }).data;
  const tabs = tabsOf(props, (hasFailed ? rejects?.total : undefined) ?? ingest?.rejected ?? 0);
  const current = tabs.find(({ id }) => id === tab) ?? tabs[0];

  return (
    <Page
      title={asset.name}
      parent={{ label: 'Assets', href: '/assets' }}
      badge={
        <>
          <AssetState summary={summary} pill />
          <Tag>{asset.isArtifact ? 'artifact' : asset.kind}</Tag>
        </>
      }
      description={asset.description}
      actions={
        <>
          <ButtonLink icon={Workflow} href={withQuery('/', { focus: asset.name, asset: asset.name })}>
            Neighbours
          </ButtonLink>
          {asset.kind === 'view' ? (
            <ButtonLink icon={Terminal} href={withQuery('/query', { sql: `select * from "${asset.name}" limit 100` })}>
              Query
            </ButtonLink>
          ) : (
            <LaunchButton preset={{ assets: [asset.name] }}>Build</LaunchButton>
          )}
        </>
      }
    >
      <Notices {...detail} />
      {asset.kind !== 'view' && <Headline {...detail} />}
      <Tabs
        label="Parts of the asset"
        tabs={tabs.map(({ id, label, badge }) => ({
          label,
          badge,
          href: assetPath(asset.name, { tab: id }),
          current: id === current?.id,
        }))}
      />
      {current && <current.Content {...props} />}
    </Page>
  );
}
