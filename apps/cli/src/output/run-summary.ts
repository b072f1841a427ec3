import {
  firstAndMore,
  formatCount,
  formatMetric,
  groupWarnings,
  type LogEntry,
  PRUNED,
  plural,
  type RunRecord,
  type StepRecord,
  stepId,
  type WarningGroup,
} from '@starloom/core';
import { alignColumns, formatSeconds } from './columns.ts';
import { groupSteps, type StepGroup } from './step-groups.ts';
import { color, inStateColor, plain } from './terminal.ts';

const MAX_LISTED = 10;

/** Each partition's value when there are few, and else their range. */
function metricNotes({ steps }: StepGroup): string[] {
  return [...new Set(steps.flatMap(({ metrics }) => Object.keys(metrics)))].flatMap((name) => {
    const values = steps
      .flatMap(({ metrics }) => metrics[name] ?? [])
      .sort((a, b) => a - b)
      .map((value) => formatMetric(name, value));
    return values.length === 0
      ? []
      : [`${name.replaceAll('_', ' ')} ${[...new Set([values[0], values.at(-1)])].join(' to ')}`];
  });
}

function notesOn(group: StepGroup): string {
  const total = (field: 'files' | 'filesRead' | 'records' | 'duplicates' | 'rejected') =>
    group.sum(({ ingest }) => ingest?.[field]);
  const notes = group.steps.some(({ ingest }) => ingest)
    ? [
        ...(total('files') > 0 ? [`${plural(total('filesRead'), 'file')} read`] : []),
        plural(total('records'), 'record'),
        ...(total('duplicates') > 0 ? [plural(total('duplicates'), 'duplicate')] : []),
        ...(total('rejected') > 0 ? [color.yellow(`${formatCount(total('rejected'))} rejected`)] : []),
      ]
    : [];
  const unbuilt = (['failed', 'blocked', 'cancelled'] as const)
    .filter((status) => group.count(status) > 0)
    .map((status) => inStateColor(status, `${formatCount(group.count(status))} ${status}`));
  const reused = group.sum((step) => Number(step.reused));
  return [...unbuilt, ...(reused > 0 ? [`${formatCount(reused)} reused`] : []), ...notes, ...metricNotes(group)].join(
    ', ',
  );
}

/** What each asset built: its partitions, the rows they hold and the time they took. */
export function summaryTable({ selection }: RunRecord, steps: readonly StepRecord[]): string[] {
  const rows = groupSteps(steps).map((group) => [
    group.asset,
    formatCount(group.count('succeeded')),
    formatCount(group.sum((step) => step.rows)),
    formatSeconds(group.busyMs),
    notesOn(group),
  ]);
  // One step restores all of an asset's partitions.
  return alignColumns(['Asset', selection.restoreTo ? '>Steps' : '>Partitions', '>Rows', '>Seconds', ''], rows);
}

const isPruning = ({ message }: LogEntry) => message.startsWith(PRUNED);

function listed(lines: readonly string[], rest: string): string[] {
  return lines.length > MAX_LISTED ? [...lines.slice(0, MAX_LISTED), color.dim(`… and more: ${rest}.`)] : [...lines];
}

export function describeWarning({ message, count, ...first }: WarningGroup): string {
  return first.asset === '' ? message : `${firstAndMore(stepId(first), count)}: ${message}`;
}

/** `rest` says where to find those that are left out. */
export function warningLines(warnings: readonly string[], rest: string, showsAll = false): string[] {
  const lines = warnings.map((warning) => `${color.yellow('Warning:')} ${plain(warning)}`);
  return showsAll ? lines : listed(lines, rest);
}

export function problemLines(run: RunRecord, steps: readonly StepRecord[], warnings: readonly LogEntry[]): string[] {
  const where = ({ asset, partition }: LogEntry) => (asset === null ? '' : `${stepId({ asset, partition })}: `);
  const failed = steps.filter(({ error }) => error !== null && run.status !== 'succeeded');
  const errors = failed.map((step) => `${stepId(step)}: ${step.error?.message}`);
  if (run.error && !failed.some(({ error }) => error?.message === run.error?.message))
    errors.unshift(run.error.message);
  const others = warnings
    .filter((entry) => !isPruning(entry))
    .map(({ asset, partition, message }) => ({ asset: asset ?? '', partition, warnings: [message] }));
  return [
    ...warnings
      .filter(isPruning)
      .map((entry) => `${color.yellow('Pruned')} ${plain(where(entry) + entry.message.slice(PRUNED.length))}`),
    ...warningLines(groupWarnings(others).map(describeWarning), "see the run's logs in the web UI"),
    ...listed(
      errors.map((message) => `${color.red('Error:')} ${plain(message)}`),
      'see `starloom status`',
    ),
  ];
}

export function closingLine(run: RunRecord, steps: readonly StepRecord[], output: string | undefined): string {
  const took = `${formatSeconds((run.finishedAt ?? Date.now()) - run.createdAt)} s`;
  const head = `Run ${run.id} ${inStateColor(run.status)} after ${took}.`;
  const { branch } = run.selection;
  const onBranch = branch ? `\nThe lake is unchanged. \`starloom diff --branch ${branch}\` shows what differs.` : '';
  const place = output ? `\nThe tables are in ${plain(output)}` : onBranch;
  const idle = run.selection.restoreTo ? ' The rows were already the same.' : ' Everything was fresh.';
  if (run.status === 'succeeded') return `${head}${steps.length === 0 ? idle : ''}${place}`;
  return steps.length === 0 ? head : `${head} \`starloom retry\` builds what is left.${place}`;
}
