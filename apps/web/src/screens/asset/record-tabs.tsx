import type { CheckReport } from '@starloom/core';
import { ChecksReport, EmptyState, Panel, SqlCode } from '@starloom/ui';
import { Braces } from 'lucide-react';
import { useApi } from '../../client/api.ts';
import { Loaded } from '../../client/loaded.tsx';
import type { TabProps } from './tab.ts';

export function SqlTab({ asset }: TabProps) {
  return (
    <Panel title={asset.file}>
      {asset.sql === null ? (
        <EmptyState icon={Braces} title="A function builds this table">
          It has no query to show. Read its <code>build</code> in the pipeline's code.
        </EmptyState>
      ) : (
        <SqlCode sql={asset.sql} />
      )}
    </Panel>
  );
}

export function ChecksTab({ api, asset }: TabProps) {
  const report = useApi<CheckReport>(`${api}/checks`);
  return <Loaded query={report}>{(answer) => <ChecksReport asset={asset} report={answer} />}</Loaded>;
}
