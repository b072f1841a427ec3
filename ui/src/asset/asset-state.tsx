import type { AssetSummary, CheckTally, ProblemKind } from '@starloom/core';
import { formatCount, PARTITION_STATES, plural } from '@starloom/core/browser';
import { Eye, FileInput, type LucideIcon, Table2, Upload } from 'lucide-react';
import { StateIcon, StateLabel } from '../base/state.tsx';
import { NONE } from '../format.ts';

export const KIND_ICONS: Readonly<Record<AssetSummary['kind'], LucideIcon>> = {
  source: FileInput,
  table: Table2,
  view: Eye,
  sink: Upload,
};

export function partitionCount({ partitions }: AssetSummary): number {
  return PARTITION_STATES.reduce((total, state) => total + partitions[state], 0);
}

/** Counts the partitions in that state, when others are not. */
export function AssetState({ summary, pill }: { readonly summary: AssetSummary; readonly pill?: boolean }) {
  const [state] = summary.states;
  const counts: Partial<Record<typeof state, number>> = summary.partitions;
  const count = counts[state] ?? 0;
  return (
    <StateLabel state={state} pill={pill}>
      {count > 0 && count < partitionCount(summary) ? `${formatCount(count)} ${state}` : state}
    </StateLabel>
  );
}

/** The problems that its own state does not show. */
export function otherProblems({ states, problems }: AssetSummary): ProblemKind[] {
  return problems.filter((kind) => kind !== states[0]);
}

export function CheckSummary({ checks: { passed, warned, failed } }: { readonly checks: CheckTally }) {
  if (failed > 0) return <StateLabel state="failed">{formatCount(failed)} failed</StateLabel>;
  if (warned > 0) return <StateLabel state="warned">{plural(warned, 'warning')}</StateLabel>;
  if (passed === 0) return <span className="muted">{NONE}</span>;
  return (
    <span className="inline">
      <StateIcon state="passed" />
      {formatCount(passed)} passed
    </span>
  );
}
