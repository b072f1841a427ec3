import type { Catalog } from '@starloom/catalog';
import { endedSteps, totalsByAsset } from '@starloom/catalog/views';
import { formatCount, plural, type StepGroup, type StepRecord, stepId } from '@starloom/core';
import { alignColumns, formatSeconds } from './columns.ts';
import { color, inStateColor, plain, say } from './terminal.ts';

const BAR_WIDTH = 20;

export interface ProgressView {
  /** Reads only what it shows, since a run may have very many steps. */
  update(hasEnded: boolean): Promise<void>;
  /** Makes room for other output. */
  clear(): void;
}

type Totals = Omit<StepGroup, 'steps'>;

const openSteps = ({ counts }: Totals) => (counts.queued ?? 0) + (counts.running ?? 0);

function progressRow(group: Totals): string[] {
  const ended = group.total - openSteps(group);
  const state =
    (['failed', 'running', 'queued', 'blocked', 'cancelled'] as const).find((one) => group.counts[one]) ?? 'succeeded';
  const filled = Math.floor((BAR_WIDTH * ended) / group.total);
  return [
    group.asset,
    inStateColor(state, '━'.repeat(filled)) + color.dim('─'.repeat(BAR_WIDTH - filled)),
    `${formatCount(ended)}/${formatCount(group.total)}`,
    formatCount(group.rows ?? 0),
    inStateColor(state),
  ];
}

function liveTable(catalog: Catalog, runId: string): ProgressView {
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
    async update() {
      const room = Math.max(1, (stderr.rows || 24) - 3);
      const groups = await totalsByAsset(catalog, runId);
      const firstOpen = groups.findIndex((group) => openSteps(group) > 0);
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

function plainLines(catalog: Catalog, runId: string): ProgressView {
  let from = 0;
  const told = new Set<string>();
  return {
    async update(hasEnded) {
      // A deploy can put a step back in the queue, behind the place that has been reached.
      const { steps, next } = await endedSteps(catalog, runId, hasEnded ? 0 : from);
      from = next;
      const ended = steps.filter((step) => !told.has(stepId(step)));
      for (const step of ended.sort((a, b) => (a.finishedAt ?? 0) - (b.finishedAt ?? 0))) {
        told.add(stepId(step));
        say(stepLine(step));
      }
    },
    clear() {},
  };
}

/** A table that redraws itself on a terminal; elsewhere, a line for each step as it ends. */
export function createProgressView(catalog: Catalog, runId: string): ProgressView {
  return process.stderr.isTTY && process.env.TERM !== 'dumb' ? liveTable(catalog, runId) : plainLines(catalog, runId);
}
