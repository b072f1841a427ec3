import type { StepGroup, StepTimeline } from '@starloom/core';
import { Prose } from '../base/prose.tsx';
import { formatDuration } from '../format.ts';
import { PHASES, phasesOf } from './phases.ts';

export function PhaseLegend() {
  return (
    <span className="phase-legend">
      {PHASES.map((phase) => (
        <span key={phase} className="inline">
          <i data-phase={phase} />
          {phase}
        </span>
      ))}
    </span>
  );
}

export interface TimeSpan {
  readonly startMs: number;
  readonly endMs: number;
}

const shareOf = (durationMs: number, { startMs, endMs }: TimeSpan) =>
  `${Math.min(100, Math.max(0, (durationMs / (endMs - startMs)) * 100))}%`;

/** From the start of an asset's first step to the end of its last. */
export function GroupTrack({
  group: { startedAt, finishedAt, counts },
  ...span
}: TimeSpan & { readonly group: StepGroup }) {
  if (startedAt === null) return null;
  const style = {
    left: shareOf(startedAt - span.startMs, span),
    width: shareOf((finishedAt ?? span.endMs) - startedAt, span),
  };
  return (
    <div className="track" aria-hidden="true">
      <i className="track-group" data-status={counts.failed ? 'failed' : undefined} style={style} />
    </div>
  );
}

export function StepTrack({ step, startMs, endMs }: TimeSpan & { readonly step: StepTimeline }) {
  if (step.history.length === 0) {
    // Its reason says why it was planned, and would read as why it was cancelled.
    const note = step.status === 'cancelled' ? 'cancelled before it started' : `${step.status}: ${step.reason}`;
    return (
      <span className="muted">
        <Prose>{step.error?.message ?? note}</Prose>
      </span>
    );
  }
  const percent = (durationMs: number) => shareOf(durationMs, { startMs, endMs });
  const spans = step.history.flatMap((attempt) =>
    phasesOf(attempt, endMs).map((span) => ({
      ...span,
      attempt,
      text: `${span.phase} ${formatDuration(span.to - span.from)}`,
    })),
  );
  return (
    <div className="track" role="img" aria-label={spans.map(({ text }) => text).join(', ')}>
      {spans.map(({ phase, from, to, attempt, text }) => (
        <i
          key={`${attempt.attempt} ${phase}`}
          title={`Attempt ${attempt.attempt} (${attempt.status}): ${text}`}
          data-phase={phase}
          data-status={attempt.status}
          style={{ left: percent(from - startMs), width: percent(to - from) }}
        />
      ))}
    </div>
  );
}
