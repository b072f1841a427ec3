import type { CheckReport } from '@starloom/core';
import { ChecksReport, Panel, SqlCode } from '@starloom/ui';
import { useApi } from '../../client/api.ts';
import { Loaded } from '../../client/loaded.tsx';
import type { TabProps } from './tab.ts';

export function SqlTab({ asset }: TabProps) {
  const aliases = asset.inputs.flatMap(({ alias, asset: name }) => (alias === name ? [] : `"${alias}" is ${name}`));
  return (
    <Panel title={asset.file && `The query from ${asset.file}`}>
      {aliases.length > 0 && <p className="panel-note">In this query, {aliases.join(', ')}.</p>}
      <SqlCode sql={asset.sql ?? ''} />
    </Panel>
  );
}

export function ChecksTab({ api, asset }: TabProps) {
  const report = useApi<CheckReport>(`${api}/checks`);
  return <Loaded query={report}>{(answer) => <ChecksReport asset={asset} report={answer} />}</Loaded>;
}
