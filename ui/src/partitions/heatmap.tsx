import type { CalendarCell, PartitionScheme } from '@starloom/core';
import { plural } from '@starloom/core/browser';
import { type MouseEvent, memo, useMemo, useRef } from 'react';
import { StateIcon, toneOf } from '../base/state.tsx';
import { BarChart } from '../charts/charts.tsx';
import { calendarBlocks, slotsInOrder } from './calendar-blocks.ts';
import type { PartitionSelection } from './partitions-table.tsx';

const HEAT_LEVELS = [1, 2, 3, 4];
const WEEKDAYS = ['Mo', 'Tu', 'We', 'Th', 'Fr', 'Sa', 'Su'];
/** More blocks than this are drawn small, without their numbers. */
const MOST_LARGE_BLOCKS = 3;

interface HeatmapProps extends PartitionSelection {
  readonly cells: readonly CalendarCell[];
  readonly scheme: PartitionScheme;
}

/** The levels span the counts in view, so that partitions of like size still differ. No rows is level 0. */
function heatScale(cells: readonly CalendarCell[]): (rows: number | null) => number {
  const counts = cells.flatMap((cell) => cell.rows || []);
  const [fewest, most] = [Math.min(...counts), Math.max(...counts)];
  return (rows) => {
    if (!rows) return 0;
    const share = most === fewest ? 0.5 : (rows - fewest) / (most - fewest);
    return Math.min(HEAT_LEVELS.length, 1 + Math.floor(share * HEAT_LEVELS.length));
  };
}

function Heatmap({ cells, scheme, selected, onSelect }: HeatmapProps) {
  const blocks = useMemo(() => calendarBlocks(cells, scheme), [cells, scheme]);
  const anchor = useRef<string>(null);
  const heatOf = heatScale(cells);
  const small = blocks.length > MOST_LARGE_BLOCKS;

  function pick(key: string, event: MouseEvent) {
    const keys = cells.map((cell) => cell.partition);
    const other = event.shiftKey && anchor.current !== null && keys.includes(anchor.current) ? anchor.current : key;
    const ends = [keys.indexOf(key), keys.indexOf(other)];
    anchor.current = key;
    onSelect(keys.slice(Math.min(...ends), Math.max(...ends) + 1), !selected.has(key));
  }

  return (
    <div className="heatmap" data-small={small} data-grain={scheme.layout}>
      {blocks.map(({ title, columns, firstColumn, slots }) => (
        <section key={title}>
          <h3>{title}</h3>
          <div className="heatmap-block" data-columns={columns}>
            {columns === WEEKDAYS.length && !small && WEEKDAYS.map((day) => <span key={day}>{day}</span>)}
            {slots.map(({ key, label, cell }, position) => {
              const style = position === 0 ? { gridColumnStart: firstColumn } : undefined;
              const text = (!small || columns === 0) && label;
              if (!cell)
                return (
                  <span key={key} className="heatmap-gap" style={style}>
                    {text}
                  </span>
                );
              const summary = `${key}: ${cell.state}${cell.rows === null ? '' : `, ${plural(cell.rows, 'row')}`}`;
              return (
                // The table below offers the same choice, without hundreds of tab stops.
                <button
                  key={key}
                  type="button"
                  tabIndex={-1}
                  style={style}
                  title={summary}
                  aria-label={summary}
                  aria-pressed={selected.has(key)}
                  data-tone={cell.state === 'fresh' ? undefined : toneOf(cell.state)}
                  data-heat={cell.state === 'fresh' ? heatOf(cell.rows) : undefined}
                  onClick={(event) => pick(key, event)}
                >
                  {cell.state !== 'fresh' && <StateIcon state={cell.state} />}
                  {(cell.state === 'fresh' || columns === 0) && text}
                </button>
              );
            })}
          </div>
        </section>
      ))}
    </div>
  );
}

export function HeatLegend() {
  return (
    <span className="heat-legend" aria-hidden="true">
      Fewer rows
      {HEAT_LEVELS.map((level) => (
        <i key={level} data-heat={level} />
      ))}
      More
    </span>
  );
}

/** The calendar and the bar chart of the same partitions. */
export const PartitionCharts = memo(function PartitionCharts(props: HeatmapProps) {
  const points = slotsInOrder(props.cells, props.scheme).map(({ key, cell }) => ({
    label: key,
    value: cell?.rows ?? null,
    ...(cell?.state !== 'fresh' && { tone: cell && toneOf(cell.state), note: cell?.state ?? 'no partition' }),
  }));
  return (
    <div className="partition-charts">
      <Heatmap {...props} />
      <BarChart label="Rows in each partition" points={points} height={200} />
    </div>
  );
});
