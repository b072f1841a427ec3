import type { Paged, Version } from '@starloom/core';
import {
  assetPath,
  ButtonLink,
  EmptyState,
  HistoryTable,
  Link,
  Pager,
  Panel,
  RowsOverTime,
  VersionsTable,
  withQuery,
} from '@starloom/ui';
import { History } from 'lucide-react';
import { ActionsPanel } from '../../client/actions-panel.tsx';
import { useApi } from '../../client/api.ts';
import { Loaded } from '../../client/loaded.tsx';
import { RestoreButton } from '../../client/restore-button.tsx';
import { offsetOf, useUrlState } from '../../client/url-state.ts';
import type { HistoryEntry } from '../../server/routes/versions.ts';
import { PAGE_SIZE, type TabProps } from './tab.ts';
import { useHistory } from './use-history.ts';

function VersionsPanel(props: TabProps) {
  const { name, kind, isArtifact } = props.asset;
  const [params, change] = useUrlState();
  const offset = offsetOf(params.offset);
  // One more than is shown, for the last line to be compared with.
  const history = useHistory(props, offset, PAGE_SIZE + 1);
  const versions = history.data?.items ?? [];

  function actions(entry: HistoryEntry) {
    if (kind === 'sink') return null;
    if (entry.thinned) return <span className="muted">Thinned out to save space</span>;
    const { asOf, until, version } = entry;
    const position = versions.indexOf(entry);
    const before = versions[position + 1];
    return (
      <>
        <ButtonLink small href={assetPath(name, { tab: 'preview', asOf })}>
          {isArtifact ? 'Files' : 'Preview'}
        </ButtonLink>
        {kind === 'table' && (
          <ButtonLink small href={withQuery('/query', { sql: `from "${name}" limit 100`, asOf })}>
            Query
          </ButtonLink>
        )}
        {before && !before.thinned && (
          <ButtonLink small href={assetPath(name, { tab: 'diff', from: before.asOf, to: asOf })}>
            What changed
          </ButtonLink>
        )}
        {until && <RestoreButton asset={name} to={until} label={`v${version}`} />}
      </>
    );
  }

  const empty = (
    <EmptyState icon={History} title="The lake has no version of it yet">
      Each run that changes it adds one.
    </EmptyState>
  );
  return (
    <Panel
      title="Versions"
      actions={<Link href={withQuery('/runs', { asset: name })}>All its runs, failed ones too</Link>}
    >
      <Loaded query={history}>
        {({ items, total }) => (
          <>
            {items.length > 1 && (
              <div className="panel-body">
                <RowsOverTime versions={items.slice(0, PAGE_SIZE)} />
              </div>
            )}
            <HistoryTable versions={items.slice(0, PAGE_SIZE)} actions={actions} empty={empty} />
            <Pager offset={offset} pageSize={PAGE_SIZE} total={total} onOffset={(next) => change({ offset: next })} />
          </>
        )}
      </Loaded>
    </Panel>
  );
}

/** The catalog remembers these after their rows have expired from the lake. */
function BuildsPanel({ api }: TabProps) {
  const [params, change] = useUrlState();
  const offset = offsetOf(params.buildOffset);
  const builds = useApi<Paged<Version>>(`${api}/versions`, { offset, limit: PAGE_SIZE });
  if (builds.data?.total === 0) return null;
  return (
    <Panel title="Every build of a partition">
      <Loaded query={builds}>
        {({ items, total }) => (
          <>
            <VersionsTable versions={items} />
            <Pager
              offset={offset}
              pageSize={PAGE_SIZE}
              total={total}
              onOffset={(next) => change({ buildOffset: next })}
            />
          </>
        )}
      </Loaded>
    </Panel>
  );
}

export function HistoryTab(props: TabProps) {
  return (
    <>
      <VersionsPanel {...props} />
      {props.asset.kind === 'source' && <ActionsPanel title="Erasures" path={`${props.api}/erasures`} />}
      <BuildsPanel {...props} />
    </>
  );
}
