import type { IngestTotals } from '@starloom/core';
import { firstAndMore, formatCount, stepId } from '@starloom/core/browser';
import {
  AssetState,
  assetPath,
  Banner,
  CheckSummary,
  formatBytes,
  formatMetric,
  formatMetricName,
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
} from '@starloom/ui';
import type { ComponentType, ReactNode } from 'react';
import { useApi } from '../../client/api.ts';
import { LaunchButton } from '../../client/launch-button.tsx';
import { PartitionFailure } from '../../client/partition-failure.tsx';
import { useUrlState } from '../../client/url-state.ts';
import type { AssetDetail } from '../../server/routes/assets.ts';
import { PreviewTab, RejectsTab } from './data-tabs.tsx';
import { OverviewTab } from './overview-tab.tsx';
import { PartitionsTab } from './partitions-tab.tsx';
import { ChecksTab, HistoryTab, SqlTab } from './record-tabs.tsx';
import type { TabProps } from './tab.ts';

interface AssetTab {
  readonly id: string;
  readonly label: string;
  readonly Content: ComponentType<TabProps>;
  readonly hidden?: boolean;
  readonly badge?: ReactNode;
}

function tabsOf({ asset, summary: { checks }, ingest }: TabProps): AssetTab[] {
  const alert = (count: number, blocks = false) =>
    count > 0 && <Tag tone={blocks ? 'danger' : 'warning'}>{formatCount(count)}</Tag>;
  const tabs = [
    { id: '', label: 'Overview', Content: OverviewTab },
    { id: 'partitions', label: 'Partitions', Content: PartitionsTab },
    { id: 'sql', label: 'SQL', Content: SqlTab, hidden: asset.kind !== 'table' },
    {
      id: 'checks',
      label: 'Checks',
      Content: ChecksTab,
      hidden: asset.kind !== 'table' && asset.checks.length === 0,
      badge: alert(checks.failed + checks.warned, checks.failed > 0),
    },
    { id: 'preview', label: 'Preview', Content: PreviewTab },
    {
      id: 'rejects',
      label: 'Rejected',
      Content: RejectsTab,
      hidden: asset.kind !== 'source',
      badge: alert(ingest?.rejected ?? 0),
    },
    { id: 'history', label: 'History', Content: HistoryTab },
  ];
  return tabs.filter((tab) => !tab.hidden);
}

function Headline({ asset, summary, latest }: AssetDetail) {
  const { builtAt, runId, checks } = summary;
  const of = latest?.partition ? `, ${latest.partition}` : '';
  return (
    <Stats>
      <Stat label="Rows">{formatRows(builtAt === null ? null : summary.rows)}</Stat>
      {summary.bytes > 0 && <Stat label="Size">{formatBytes(summary.bytes)}</Stat>}
      {asset.partitions && <Stat label="Partitions">{formatCount(partitionCount(summary))}</Stat>}
      {checks.passed + checks.warned + checks.failed > 0 && (
        <Stat label="Checks">
          <CheckSummary checks={checks} />
        </Stat>
      )}
      {Object.entries(latest?.metrics ?? {}).map(([name, value]) => (
        <Stat key={name} label={formatMetricName(name) + of}>
          {formatMetric(name, value)}
        </Stat>
      ))}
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

function Behind({ behind, summary }: AssetDetail) {
  if (!behind) return null;
  const count = summary.partitions[behind.state];
  const title = `${firstAndMore(stepId(behind), count)} ${count === 1 ? 'is' : 'are'} ${behind.state}`;
  return (
    <Banner tone="warning" title={`${title}: ${behind.reason}`}>
      {behind.builtAt !== null && 'Readers get the version that was published last.'}
    </Banner>
  );
}

function Warnings({ asset, warnings }: AssetDetail) {
  const lines = [
    ...(asset.warnings ?? []).map((message) => ({ where: null, message })),
    ...warnings.map(({ partition, count, message }) => ({
      where: partition && firstAndMore(partition, count),
      message,
    })),
  ];
  if (lines.length === 0) return null;
  return (
    <Banner tone="warning" title={lines.length === 1 ? 'A warning' : 'Warnings'}>
      {lines.map(({ where, message }) => (
        <p key={`${where} ${message}`}>
          {where && <b className="figures">{where}: </b>}
          {message}
        </p>
      ))}
    </Banner>
  );
}

export function AssetScreen(detail: AssetDetail) {
  const { asset, summary, failure } = detail;
  const [{ tab }] = useUrlState();
  const api = `/api/ui${assetPath(asset.name)}`;
  const version = `${summary.builtAt} ${summary.rows}`;
  const ingest =
    useApi<IngestTotals | null>(`${api}/ingest`, {}, { version, enabled: asset.kind === 'source' }).data ?? null;
  const props = { ...detail, api, version, ingest };
  const tabs = tabsOf(props);
  const current = tabs.find(({ id }) => id === tab) ?? tabs[0];

  return (
    <Page
      title={asset.name}
      parent={{ label: 'Lineage', href: `/?asset=${asset.name}` }}
      badge={
        <>
          <AssetState summary={summary} pill />
          <Tag>{asset.isArtifact ? 'artifact' : asset.kind}</Tag>
        </>
      }
      description={asset.description}
      actions={<LaunchButton preset={{ assets: [asset.name] }}>Build</LaunchButton>}
    >
      {failure && <PartitionFailure failure={failure} failed={summary.partitions.failed} blocked={0} />}
      {!failure && <Behind {...detail} />}
      <Warnings {...detail} />
      <Headline {...detail} />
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
