import type { AssetDescription, Calendar, Paged, PartitionDetail } from '@starloom/core';
import { formatCount, schemeOf, WORST_FIRST } from '@starloom/core/browser';
import {
  assetPath,
  Button,
  EmptyState,
  HeatLegend,
  IconButton,
  Pager,
  Panel,
  PartitionCharts,
  type PartitionSelection,
  PartitionsTable,
  SearchField,
  Segments,
  StateIcon,
} from '@starloom/ui';
import { ChevronLeft, ChevronRight, RotateCw } from 'lucide-react';
import { useApi } from '../../client/api.ts';
import { LaunchButton } from '../../client/launch-button.tsx';
import { Loaded } from '../../client/loaded.tsx';
import { offsetOf, sortOf, sortText, useUrlState } from '../../client/url-state.ts';
import { FoldersPanel } from './folders-panel.tsx';
import { PAGE_SIZE, type TabProps } from './tab.ts';
import { usePartitionSelection } from './use-partition-selection.ts';

/** Whether its folders say anything that its partitions do not. */
function hasOwnFolders({ kind, columns, folders, partitions }: AssetDescription): boolean {
  const scheme = schemeOf(partitions);
  const partitionLevels = scheme.folders(columns.find(({ name }) => name === scheme.column)?.type).length;
  return kind === 'table' && folders.length > partitionLevels;
}

function CalendarPanel({ api, asset: { partitions, isArtifact }, ...selection }: TabProps & PartitionSelection) {
  const [{ period }, change] = useUrlState();
  const calendar = useApi<Calendar>(`${api}/calendar`, { period });
  const { earlier, later, period: shown, cells } = calendar.data ?? {};
  if (cells?.length === 0 && !earlier && !later) return null;
  const { unit, calendar: zone } = schemeOf(partitions);
  const actions = (
    <>
      <HeatLegend />
      {(earlier || later) && (
        <span className="inline figures">
          <IconButton
            small
            icon={ChevronLeft}
            label="Earlier"
            disabled={!earlier}
            onClick={() => change({ period: earlier })}
          />
          {shown}
          <IconButton
            small
            icon={ChevronRight}
            label="Later"
            disabled={!later}
            onClick={() => change({ period: later })}
          />
        </span>
      )}
    </>
  );
  return (
    <Panel
      padded
      title={`${isArtifact ? 'Files' : 'Rows'} by ${unit}${zone ? `, in ${zone.timeZone}` : ''}`}
      actions={actions}
    >
      <Loaded query={calendar}>
        {({ cells }) => (
          <PartitionCharts
            cells={cells}
            scheme={schemeOf(partitions)}
            selected={selection.selected}
            onSelect={selection.onSelect}
          />
        )}
      </Loaded>
    </Panel>
  );
}

function SelectionActions({ asset, selected, onSelect }: PartitionSelection & { readonly asset: string }) {
  const preset = { assets: [asset], keys: [...selected], downstream: true };
  return (
    <>
      <span className="muted">{formatCount(selected.size)} selected</span>
      <LaunchButton icon={RotateCw} preset={preset}>
        Retry
      </LaunchButton>
      <LaunchButton preset={{ ...preset, downstream: false, fullRefresh: true }}>Rebuild</LaunchButton>
      <Button variant="quiet" onClick={() => onSelect([...selected], false)}>
        Clear
      </Button>
    </>
  );
}

export function PartitionsTab(props: TabProps) {
  const { asset, summary } = props;
  const [{ state = '', search = '', ...params }, change] = useUrlState();
  const selection = usePartitionSelection();
  const offset = offsetOf(params.offset);
  const sort = sortOf(params.sort ?? '-partition');
  const query = { state, search, sort: sort.by, order: sort.descending ? 'desc' : 'asc', offset, limit: PAGE_SIZE };
  const partitions = useApi<Paged<PartitionDetail>>(`/api${assetPath(asset.name)}/partitions`, query);

  const states = WORST_FIRST.filter((each) => summary.partitions[each] > 0 || each === state).map((value) => ({
    value,
    label: (
      <>
        <StateIcon state={value} />
        {formatCount(summary.partitions[value])} {value}
      </>
    ),
  }));
  const filters = asset.partitions && (
    <>
      <SearchField
        label="Find a partition"
        value={search}
        onChange={(text) => change({ search: text, offset: null })}
      />
      <Segments
        label="State"
        options={[{ value: '', label: 'All' }, ...states]}
        value={state}
        onChange={(value) => change({ state: value, offset: null })}
      />
    </>
  );
  const empty = (
    <EmptyState title={state || search ? 'No partition matches' : 'No partition is known yet'}>
      {state || search ? 'Change the filters.' : 'They appear once a worker has seen input for them.'}
    </EmptyState>
  );

  return (
    <>
      {asset.partitions && <CalendarPanel {...props} {...selection} />}
      <Panel
        filters={filters}
        actions={selection.selected.size > 0 && <SelectionActions asset={asset.name} {...selection} />}
      >
        <Loaded query={partitions}>
          {({ items, total }) => (
            <>
              <PartitionsTable
                asset={asset.name}
                partitions={items}
                sort={sort}
                onSort={(next) => change({ sort: sortText(next), offset: null })}
                empty={empty}
                {...selection}
              />
              <Pager offset={offset} pageSize={PAGE_SIZE} total={total} onOffset={(next) => change({ offset: next })} />
            </>
          )}
        </Loaded>
      </Panel>
      {hasOwnFolders(asset) && <FoldersPanel {...props} />}
    </>
  );
}
