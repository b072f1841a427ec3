import type { CheckReport } from '@starloom/core';
import { ChecksReport, Panel, SqlCode } from '@starloom/ui';
import { useApi } from '../../client/api.ts';
import { Loaded } from '../../client/loaded.tsx';
import type { TabProps } from './tab.ts';

export function SqlTab({ asset }: TabProps) {
  return (
    <Panel title={asset.file && `The query from ${asset.file}`}>
      <SqlCode sql={asset.sql ?? ''} />
    </Panel>
  );
}

export function ChecksTab({ api, asset }: TabProps) {
  const report = useApi<CheckReport>(`${api}/checks`);
  return <Loaded query={report}>{(answer) => <ChecksReport asset={asset} report={answer} />}</Loaded>;
}
