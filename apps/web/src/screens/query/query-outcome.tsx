import { Banner, Button, EmptyState, Loading, Panel } from '@starloom/ui';
import { type ChartChoice, ResultChart, ResultGrid } from '@starloom/ui/query';
import { useMutation } from '@tanstack/react-query';
import { Ban, Download, SquareTerminal } from 'lucide-react';
import { send } from '../../client/api.ts';
import type { QueryRun } from './use-query-run.ts';

interface OutcomeProps {
  readonly run: QueryRun;
  readonly fileName: string;
  readonly chart: ChartChoice;
  readonly onChart: (change: ChartChoice) => void;
}

/** A browser reads the file from this address some time after the click. */
const KEEP_FILE_MS = 60_000;

async function downloadCsv(
  { sql, asOf }: { readonly sql: string; readonly asOf: string },
  fileName: string,
): Promise<void> {
  const href = URL.createObjectURL(await (await send('/api/ui/query/csv', { sql, asOf })).blob());
  Object.assign(document.createElement('a'), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_FILE_MS);
}

function Answer({ run, fileName, chart, onChart }: OutcomeProps & { readonly run: { readonly status: 'done' } }) {
  const download = useMutation({ mutationFn: () => downloadCsv(run, fileName) });
  return (
    <>
      {run.asOf && <Banner tone="info" title={`Every table is read as of ${run.asOf}`} />}
      <ResultChart result={run.answer} choice={chart} onChoice={onChart} />
      {download.error && (
        <Banner tone="danger" title="The result was not downloaded">
          {download.error.message}
        </Banner>
      )}
      <ResultGrid
        answer={run.answer}
        durationMs={run.durationMs}
        actions={
          <Button small icon={Download} busy={download.isPending} onClick={() => download.mutate()}>
            Download CSV
          </Button>
        }
      />
    </>
  );
}

export function QueryOutcome({ run, ...rest }: OutcomeProps) {
  if (run.status === 'done') return <Answer run={run} {...rest} />;
  if (run.status === 'failed') {
    return (
      <Banner tone="danger" title="The query failed">
        <pre className="query-error">{run.message}</pre>
      </Banner>
    );
  }
  return (
    <Panel>
      {run.status === 'running' && <Loading label="Running the query" />}
      {run.status === 'cancelled' && <EmptyState icon={Ban} title="The query was cancelled" />}
      {run.status === 'idle' && (
        <EmptyState icon={SquareTerminal} title="No query has run yet">
          Its rows and a chart of them appear here. The editor completes the names of tables and columns.
        </EmptyState>
      )}
    </Panel>
  );
}
