import type { Paged } from '@starloom/core';
import { assetPath, Banner, DiffView, EmptyState, Loading, Panel, Select } from '@starloom/ui';
import { CircleCheck, GitCompare } from 'lucide-react';
import { useApi } from '../../client/api.ts';
import { Loaded } from '../../client/loaded.tsx';
import { RestoreButton } from '../../client/restore-button.tsx';
import { useUrlState } from '../../client/url-state.ts';
import type { BranchEntry, DiffAnswer, HistoryEntry } from '../../server/routes/versions.ts';
import type { TabProps } from './tab.ts';
import { useHistory, versionOptions } from './use-history.ts';

/** Marks a branch among the versions of a menu. No run's id or time starts so. */
const BRANCH = ' ';

function Difference({
  path,
  query,
  version,
}: {
  readonly path: string;
  readonly query: Record<string, string>;
  readonly version: string;
}) {
  const diff = useApi<DiffAnswer>(path, query, { version });
  // The last answer is of other versions, and must not pass for these.
  if (diff.isPlaceholderData && !diff.error) return <Loading label="Comparing" />;
  return (
    <Loaded query={diff}>
      {({ difference, warnings }) => (
        <>
          <div className="banner-strip">
            {warnings.map((warning) => (
              <Banner key={warning} tone="warning" title={warning} />
            ))}
          </div>
          {difference ? <DiffView difference={difference} /> : <EmptyState icon={CircleCheck} title="No row differs" />}
        </>
      )}
    </Loaded>
  );
}

function DiffPanel({ asset, version, versions }: TabProps & { readonly versions: readonly HistoryEntry[] }) {
  const [{ from = versions[1]?.asOf ?? '', to = '', branch }, change] = useUrlState();
  const branches = useApi<Paged<BranchEntry>>('/api/branches').data?.items ?? [];
  const ranAt = branches.find(({ name }) => name === branch)?.ranAt;
  const fromVersion = versions.find(({ asOf }) => asOf === from);
  const choices = (
    <span className="cluster version-choice">
      From
      {branch ? (
        <strong>the latest version</strong>
      ) : (
        <Select
          label="From"
          any={from ? undefined : 'A version'}
          options={versionOptions(versions, from)}
          value={from}
          onChange={(value) => change({ from: value })}
        />
      )}
      to
      <Select
        label="To"
        any="the latest version"
        options={[
          ...versionOptions(versions, to),
          ...branches.map(({ name }) => ({ value: BRANCH + name, label: `the branch ${name}` })),
        ]}
        value={branch ? BRANCH + branch : to}
        onChange={(value) =>
          change(value.startsWith(BRANCH) ? { branch: value.trim(), to: null } : { to: value, branch: null })
        }
      />
    </span>
  );
  const restore = !branch && from && fromVersion !== versions[0] && (
    <RestoreButton
      asset={asset.name}
      to={fromVersion?.until ?? from}
      label={fromVersion ? `v${fromVersion.version}` : 'the earlier version'}
    />
  );
  return (
    <Panel filters={choices} actions={restore}>
      {branch || from ? (
        <Difference
          path={`/api${assetPath(asset.name)}/diff`}
          query={branch ? { branch } : { from, to }}
          version={`${version} ${ranAt}`}
        />
      ) : (
        <EmptyState icon={GitCompare} title="There is no earlier version to compare">
          A run that changes this asset adds one, and <code>starloom run --branch NAME</code> builds a branch.
        </EmptyState>
      )}
    </Panel>
  );
}

export function DiffTab(props: TabProps) {
  return <Loaded query={useHistory(props)}>{({ items }) => <DiffPanel {...props} versions={items} />}</Loaded>;
}
