import { type PointerEvent, type ReactNode, useState } from 'react';
import { shortName } from '../base/name-parts.ts';
import type { Tone } from '../base/state.tsx';
import { formatCompact, formatNumber, NONE } from '../format.ts';
import { axisTicks } from './scale.ts';
import { useWidth } from './use-width.ts';

export interface ChartPoint {
  readonly label: string;
  readonly value: number | null;
  readonly tone?: Tone | undefined;
  /** Added to the tooltip. */
  readonly note?: string | undefined;
}

export interface ChartProps {
  /** What the chart shows, for those who cannot see it. */
  readonly label: string;
  readonly points: readonly ChartPoint[];
  readonly height?: number;
}

/** Pixels from a point's position and from its value. */
export interface Scales {
  readonly x: (position: number) => number;
  readonly y: (value: number) => number;
  readonly bandWidth: number;
}

const MARGIN = { top: 16, right: 4, bottom: 24, left: 44 };
const CHARACTER_WIDTH = 6.4;
const LABEL_GAP = 14;
/** Names are cut down to this many characters before any is left out. A partition's period is never longer. */
const SHORTEST_LABEL = 13;

function labelLayout(points: readonly ChartPoint[], bandWidth: number) {
  const longest = points.reduce((most, { label }) => Math.max(most, label.length), 1);
  const fitting = Math.floor((bandWidth - LABEL_GAP / 2) / CHARACTER_WIDTH);
  if (fitting >= Math.min(longest, SHORTEST_LABEL)) return { every: 1, characters: fitting };
  const characters = Math.min(longest, 19);
  return { every: Math.ceil((characters * CHARACTER_WIDTH + LABEL_GAP) / bandWidth), characters };
}

/** The axes and the tooltip that every chart has. */
export function ChartFrame({
  label,
  points,
  height = 220,
  marks,
}: ChartProps & { readonly marks: (scales: Scales) => ReactNode }) {
  const [ref, width] = useWidth();
  const [hovered, setHovered] = useState(-1);
  const ticks = axisTicks(points.flatMap(({ value }) => (value !== null && Number.isFinite(value) ? [value] : [])));
  const [low, high] = [ticks[0] ?? 0, ticks.at(-1) ?? 1];
  const plotHeight = height - MARGIN.top - MARGIN.bottom;
  const bandWidth = Math.max(1, width - MARGIN.left - MARGIN.right) / Math.max(1, points.length);
  const x = (position: number) => MARGIN.left + (position + 0.5) * bandWidth;
  const y = (value: number) => MARGIN.top + plotHeight * (1 - (value - low) / (high - low));
  const { every, characters } = labelLayout(points, bandWidth);
  const labels = points.map((point) => point.label);
  const tip = points[hovered];

  function hover(event: PointerEvent) {
    setHovered(
      Math.floor((event.clientX - event.currentTarget.getBoundingClientRect().left - MARGIN.left) / bandWidth),
    );
  }

  return (
    <div className="chart" ref={ref} style={{ height }} onPointerMove={hover} onPointerLeave={() => setHovered(-1)}>
      {width > 0 && (
        <svg width={width} height={height} role="img" aria-label={label}>
          {tip && (
            <rect className="chart-band" x={x(hovered - 0.5)} y={MARGIN.top} width={bandWidth} height={plotHeight} />
          )}
          {ticks.map((tick) => (
            <g key={tick} transform={`translate(0 ${Math.round(y(tick)) + 0.5})`}>
              <line x1={MARGIN.left} x2={width - MARGIN.right} />
              <text x={MARGIN.left - 8} dy="0.32em" textAnchor="end">
                {formatCompact(tick)}
              </text>
            </g>
          ))}
          {marks({ x, y, bandWidth })}
          {points.map(({ label: name }, position) =>
            position % every === Math.floor((every - 1) / 2) && (every === 1 || x(position + every / 2) < width) ? (
              <text key={x(position)} x={x(position)} y={height - 6} textAnchor="middle">
                {shortName(name, labels, characters)}
              </text>
            ) : null,
          )}
        </svg>
      )}
      {tip && (
        <div className="chart-tip" data-flipped={x(hovered) > width / 2} style={{ left: x(hovered) }}>
          <span className="muted">{tip.label}</span>
          <strong>{tip.value === null ? NONE : formatNumber(tip.value)}</strong>
          {tip.note}
        </div>
      )}
    </div>
  );
}
