import { formatCount, plural, type StepRecord, stepId } from '@starloom/core';
import { alignColumns, formatSeconds } from './columns.ts';
import { groupSteps, type StepGroup } from './step-groups.ts';
import { color, inStateColor, plain, say } from './terminal.ts';

const BAR_WIDTH = 20;

export interface ProgressView {
  update(steps: readonly StepRecord[]): void;
  /** Makes room for other output. */
  clear(): void;
}

function progressRow(group: StepGroup): string[] {
  const ended = group.steps.length - group.count('queued', 'running');
  const state =
    (['failed', 'running', 'queued', 'blocked', 'cancelled'] as const).find((one) => group.count(one) > 0) ??
    'succeeded';
  const filled = Math.floor((BAR_WIDTH * ended) / group.steps.length);
  return [
    group.asset,
    inStateColor(state, '━'.repeat(filled)) + color.dim('─'.repeat(BAR_WIDTH - filled)),
    `${formatCount(ended)}/${formatCount(group.steps.length)}`,
    formatCount(group.sum(({ rows }) => rows)),
    inStateColor(state),
  ];
}

function liveTable(): ProgressView {
  const { stderr } = process;
  let height = 0;
  const draw = (lines: readonly string[]) => {
    // With wrapping off, a narrow terminal cuts the lines and the count of them stays true.
    stderr.write(
      `${height > 0 ? `\x1b[${height}A` : ''}\x1b[J\x1b[?7l${lines.map((line) => `${line}\n`).join('')}\x1b[?7h`,
    );
    height = lines.length;
  };
  return {
    update(steps) {
      const room = Math.max(1, (stderr.rows || 24) - 3);
      const groups = groupSteps(steps);
      const firstOpen = groups.findIndex((group) => group.count('queued', 'running') > 0);
      const start = Math.max(0, Math.min(firstOpen, groups.length - room));
      const rows = groups.slice(start, start + room).map(progressRow);
      draw(rows.length === 0 ? [color.dim('Planning…')] : alignColumns(['Asset', '', '>Steps', '>Rows', ''], rows));
    },
    clear: () => draw([]),
  };
}

function stepLine(step: StepRecord): string {
  const { status, rows, startedAt, finishedAt } = step;
  const took = startedAt !== null && finishedAt !== null ? ` in ${formatSeconds(finishedAt - startedAt)} s` : '';
  return plain(
    `${stepId(step)}: ${step.reused ? 'reused' : status}${rows === null ? '' : `, ${plural(rows, 'row')}`}${took}`,
  );
}

function plainLines(): ProgressView {
  const told = new Set<string>();
  return {
    update(steps) {
      const ended = steps.filter((step) => ['succeeded', 'failed'].includes(step.status) && !told.has(stepId(step)));
      for (const step of ended.sort((a, b) => (a.finishedAt ?? 0) - (b.finishedAt ?? 0))) {
        told.add(stepId(step));
        say(stepLine(step));
      }
    },
    clear() {},
  };
}

/** A table that redraws itself on a terminal; elsewhere, a line for each step as it ends. */
export function createProgressView(): ProgressView {
  return process.stderr.isTTY && process.env.TERM !== 'dumb' ? liveTable() : plainLines();
}
