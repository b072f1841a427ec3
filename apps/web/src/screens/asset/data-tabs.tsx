import type { Paged, RejectsPage, RowPreview } from '@starloom/core';
import {
  type ArtifactFile,
  ArtifactFiles,
  EmptyState,
  Pager,
  Panel,
  PreviewTable,
  partitionCount,
  RejectsTable,
  SearchField,
  Select,
  withQuery,
} from '@starloom/ui';
import { CircleCheck } from 'lucide-react';
import { useApi } from '../../client/api.ts';
import { Loaded } from '../../client/loaded.tsx';
import { offsetOf, useUrlState } from '../../client/url-state.ts';
import { PAGE_SIZE, type TabProps } from './tab.ts';
import { useHistory, versionOptions } from './use-history.ts';

/** Paging through all partitions reads each one's manifest, so past this many the preview opens on the latest. */
const MOST_PREVIEWED_PARTITIONS = 200;

function VersionMenu(props: TabProps) {
  const [{ asOf = '' }, change] = useUrlState();
  const options = versionOptions(useHistory(props).data?.items ?? [], asOf);
  if (props.asset.kind === 'sink' || options.length === 0) return null;
  return (
    <Select
      label="Version"
      any="The latest version"
      options={options}
      value={asOf}
      onChange={(value) => change({ asOf: value, offset: null })}
    />
  );
}

/** A page of what is in the lake, from all partitions or from one. */
function useLakePage<Answer>({ api, asset, version }: TabProps, route: 'rows' | 'rejects' | 'files', usual = '') {
  const [params, change] = useUrlState();
  const partition = params.partition ?? usual;
  const offset = offsetOf(params.offset);
  const asOf = route === 'rejects' ? undefined : params.asOf;
  return {
    partition,
    asOf,
    query: useApi<Answer>(`${api}/${route}`, { partition, asOf, offset, limit: PAGE_SIZE }, { version }),
    filter: asset.partitions && (
      <SearchField
        label="Find a partition"
        value={params.partition ?? ''}
        onChange={(key) => change({ partition: key, offset: null })}
      />
    ),
    pager: (total: number) => (
      <Pager offset={offset} pageSize={PAGE_SIZE} total={total} onOffset={(next) => change({ offset: next })} />
    ),
  };
}

export function PreviewTab(props: TabProps) {
  const usual = partitionCount(props.summary) > MOST_PREVIEWED_PARTITIONS ? props.latest?.partition : null;
  const { partition, query, filter, pager } = useLakePage<RowPreview>(props, 'rows', usual ?? '');
  const rows = props.asset.kind === 'sink' ? 'Rows to load' : 'Published rows';
  return (
    <Panel
      title={partition ? `${rows} of ${partition}` : rows}
      actions={
        <>
          <VersionMenu {...props} />
          {filter}
        </>
      }
    >
      <Loaded query={query}>
        {(preview) =>
          preview.totalRows === 0 ? (
            <EmptyState title="There are no rows">
              {partition ? 'No partition that has rows matches.' : 'Build the asset, and its rows appear here.'}
            </EmptyState>
          ) : (
            <>
              <PreviewTable {...preview} />
              {pager(preview.totalRows)}
            </>
          )
        }
      </Loaded>
    </Panel>
  );
}

export function FilesTab(props: TabProps) {
  const { partition: search, query, asOf, filter, pager } = useLakePage<Paged<ArtifactFile>>(props, 'files');
  const addressOf = ({ partition, path }: ArtifactFile) => withQuery(`${props.api}/file`, { partition, path, asOf });
  return (
    <Panel
      title="Files"
      actions={
        <>
          <VersionMenu {...props} />
          {filter}
        </>
      }
    >
      <Loaded query={query}>
        {({ items, total }) => (
          <>
            <ArtifactFiles
              files={items}
              addressOf={addressOf}
              empty={<EmptyState title={search ? 'No partition that has files matches' : 'There are no files'} />}
            />
            {pager(total)}
          </>
        )}
      </Loaded>
    </Panel>
  );
}

export function RejectsTab(props: TabProps) {
  const { partition, query, filter, pager } = useLakePage<RejectsPage>(props, 'rejects');
  return (
    <Panel title="Rejected records" actions={filter}>
      <Loaded query={query}>
        {({ records, total }) =>
          total === 0 && partition ? (
            <EmptyState title="No partition that has rejects matches" />
          ) : total === 0 ? (
            <EmptyState icon={CircleCheck} title="No record was rejected">
              One that cannot be loaded is kept here with its file, line and reason.
            </EmptyState>
          ) : (
            <>
              <RejectsTable records={records} />
              {pager(total)}
            </>
          )
        }
      </Loaded>
    </Panel>
  );
}
