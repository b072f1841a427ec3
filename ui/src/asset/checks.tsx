import type { AssetDescription, CheckReport, CheckResult } from '@starloom/core';
import { formatCount, plural } from '@starloom/core/browser';
import { ShieldCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from '../base/link.tsx';
import { Panel } from '../base/page.tsx';
import { EmptyState } from '../base/placeholders.tsx';
import { StateIcon, StateLabel } from '../base/state.tsx';
import { Table } from '../base/table.tsx';
import { NONE } from '../format.ts';
import { runPath } from '../paths.ts';
import { OffendersTable } from './data-tables.tsx';

interface FindingProps {
  readonly result: CheckResult;
  readonly partition?: string | null;
  readonly actions?: ReactNode;
}

/** A check that did not pass, with some of the rows at fault. */
export function Finding({ result, partition, actions }: FindingProps) {
  const { name, severity, message, offendingRows, sample } = result;
  const shown = sample.length < offendingRows ? `; the first ${sample.length} are shown` : '';
  const title = (
    <span className="inline">
      <StateIcon state={severity === 'error' ? 'failed' : 'warned'} labelled />
      {partition ? `${name}, in ${partition}` : name}
    </span>
  );
  return (
    <Panel title={title} actions={actions}>
      <p className="panel-note">{sample.length > 0 ? `${plural(offendingRows, 'row')} at fault${shown}.` : message}</p>
      <OffendersTable label={`Rows at fault: ${name} ${partition ?? ''}`} sample={sample} />
    </Panel>
  );
}

export function ChecksReport({ asset, report }: { readonly asset: AssetDescription; readonly report: CheckReport }) {
  const declared = new Map(asset.checks.map(({ name, severity }) => [name, severity]));
  const results = new Map(report.checks.map((check) => [check.name, check]));
  const rows = [...new Set([...declared.keys(), ...results.keys()])].map((name) => {
    const { passed = 0, unmet = 0 } = results.get(name) ?? {};
    return { name, passed, unmet, warns: declared.get(name) === 'warn' };
  });

  function result({ passed, unmet, warns }: (typeof rows)[number]) {
    if (unmet > 0) return <StateLabel state={warns ? 'warned' : 'failed'} />;
    return passed > 0 ? <StateLabel state="passed" /> : <StateLabel state="missing">not run</StateLabel>;
  }

  return (
    <>
      {report.findings.map((finding) => (
        <Finding
          key={`${finding.partition} ${finding.name}`}
          result={finding}
          partition={finding.partition}
          actions={<Link href={runPath(finding.runId)}>See the run</Link>}
        />
      ))}
      <Panel>
        <Table
          label="Checks"
          rows={rows}
          rowKey={({ name }) => name}
          columns={[
            { id: 'result', header: 'Result', cell: result },
            { id: 'name', header: 'Check', grow: true, cell: ({ name }) => <span className="cell-wrap">{name}</span> },
            {
              id: 'severity',
              header: 'If not met',
              cell: ({ warns }) => <span className="muted">{warns ? 'Warns' : 'Blocks publishing'}</span>,
            },
            {
              id: 'partitions',
              header: 'Partitions passing',
              numeric: true,
              cell: ({ passed, unmet }) =>
                passed + unmet > 0 ? `${formatCount(passed)} of ${formatCount(passed + unmet)}` : NONE,
            },
          ]}
          empty={
            <EmptyState icon={ShieldCheck} title="This asset has no checks">
              A table gets them from its keys, its required columns and its <code>checks</code>.
            </EmptyState>
          }
        />
      </Panel>
    </>
  );
}
