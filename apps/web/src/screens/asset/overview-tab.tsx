import type { AssetProfile, ColumnStep, ColumnUse } from '@starloom/core';
import { formatCount } from '@starloom/core/browser';
import {
  AssetFacts,
  Button,
  ColumnsTable,
  ColumnTrace,
  ColumnUses,
  IconButton,
  IngestFacts,
  Panel,
  SchemaChange,
} from '@starloom/ui';
import { X } from 'lucide-react';
import { useEffect, useRef, useState } from 'react';
import { useApi, useStatus } from '../../client/api.ts';
import { Loaded } from '../../client/loaded.tsx';
import { useUrlState } from '../../client/url-state.ts';
import type { TabProps } from './tab.ts';

function TracePanel({
  api,
  asset,
  column,
  onClose,
}: TabProps & { readonly column: string; readonly onClose: () => void }) {
  const version = useStatus().data?.codeVersion ?? null;
  const trace = useApi<ColumnStep[]>(`${api}/trace`, { column }, { version });
  const downstream = useApi<{ uses: ColumnUse[]; truncated: boolean }>(`${api}/uses`, { column }, { version });
  const panel = useRef<HTMLDivElement>(null);
  // On a phone it opens below the columns, out of sight.
  useEffect(() => {
    if (trace.data) panel.current?.scrollIntoView({ block: 'nearest' });
  }, [trace.data]);
  return (
    <div ref={panel} className="scroll-target">
      <Panel
        padded
        title="Column lineage"
        actions={<IconButton small icon={X} label="Close the lineage" onClick={onClose} />}
      >
        <div className="stack divided">
          <Loaded query={trace}>{(steps) => <ColumnTrace steps={steps} />}</Loaded>
          <section>
            <h3>Used by</h3>
            <Loaded query={downstream}>
              {({ uses, truncated }) => (
                <>
                  <ColumnUses column={{ asset: asset.name, column }} uses={uses} />
                  {truncated && <p className="muted">And more, further downstream.</p>}
                </>
              )}
            </Loaded>
          </section>
        </div>
      </Panel>
    </div>
  );
}

function ColumnsPanel({ api, asset, version }: TabProps) {
  const [{ column }, change] = useUrlState();
  const [rows, setRows] = useState<'all' | null>(null);
  const {
    data: profile,
    error,
    isFetching,
  } = useApi<AssetProfile>(`${api}/profile`, { rows }, { version, enabled: asset.kind !== 'view' });
  return (
    <Panel
      title="Columns"
      actions={<span className="muted">Pick one to see where it comes from and where it goes</span>}
    >
      <ColumnsTable
        columns={asset.columns}
        profile={profile}
        selected={column}
        onSelect={(name) => change({ column: name })}
      />
      {asset.unknownColumns && <p className="panel-note">{asset.unknownColumns}</p>}
      {error && <p className="panel-note">Nulls and ranges could not be measured. {error.message}</p>}
      {profile && profile.rows < profile.totalRows && (
        <footer className="panel-footer">
          <span className="muted">
            Nulls and ranges are measured on {formatCount(profile.rows)} of {formatCount(profile.totalRows)} rows, those
            of the latest partitions.
          </span>
          <Button small busy={isFetching} onClick={() => setRows('all')}>
            Measure all rows
          </Button>
        </footer>
      )}
    </Panel>
  );
}

export function OverviewTab(props: TabProps) {
  const { asset, downstream, location, ingest } = props;
  const [{ column }, change] = useUrlState();
  return (
    <>
      {ingest && <SchemaChange ingest={ingest} />}
      <div className="with-aside">
        <ColumnsPanel {...props} />
        <div className="stack" data-follows={Boolean(column)}>
          {column && <TracePanel key={column} {...props} column={column} onClose={() => change({ column: null })} />}
          {ingest && (
            <Panel padded title="Raw records" actions={<span className="muted">of what is published</span>}>
              <IngestFacts ingest={ingest} />
            </Panel>
          )}
          <Panel padded title="Definition">
            <AssetFacts asset={asset} downstream={downstream} location={location} cursor={props.summary.cursor} />
          </Panel>
        </div>
      </div>
    </>
  );
}
