import { Maximize, Minus, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { IconButton } from '../base/button.tsx';
import type { Point, Size } from './arrange.ts';
import type { useViewport } from './use-viewport.ts';

const ZOOM_STEP = 1.3;

/** Leaves and enters each point level, so that edges flow from side to side. */
export function curveThrough(points: readonly Point[]): string {
  const moves = points.map(({ x, y }, position) => {
    const last = points[position - 1];
    if (!last) return `M${x} ${y}`;
    return last.y === y ? `H${x}` : `C${(last.x + x) / 2} ${last.y} ${(last.x + x) / 2} ${y} ${x} ${y}`;
  });
  return moves.join('');
}

interface CanvasProps {
  readonly viewport: ReturnType<typeof useViewport>;
  readonly size: Size;
  /** SVG paths, which get an arrowhead. */
  readonly edges: ReactNode;
  readonly legend?: ReactNode;
  readonly onClear?: () => void;
  readonly children: ReactNode;
}

/** Boxes and edges that pan and zoom. */
export function Canvas({
  viewport: { frame, content, controls },
  size,
  edges,
  legend,
  onClear,
  children,
}: CanvasProps) {
  return (
    <div className="graph">
      {/* biome-ignore lint/a11y/noStaticElementInteractions: the cards are the controls; this only clears the selection */}
      <div
        ref={frame}
        className="graph-frame"
        onClick={(event) => event.target === event.currentTarget && onClear?.()}
        onKeyDown={(event) => event.key === 'Escape' && onClear?.()}
      >
        <div ref={content} className="graph-content">
          <svg width={size.width} height={size.height} aria-hidden="true">
            <marker
              id="arrow"
              viewBox="0 0 7 8"
              refX="7"
              refY="4"
              markerWidth="7"
              markerHeight="8"
              markerUnits="userSpaceOnUse"
              orient="auto-start-reverse"
            >
              <polygon points="0 0 7 4 0 8" />
            </marker>
            {edges}
          </svg>
          {children}
        </div>
      </div>
      {legend && <p className="graph-legend">{legend}</p>}
      <div className="panel graph-controls">
        <IconButton icon={Plus} label="Zoom in" onClick={() => controls.zoomBy(ZOOM_STEP)} />
        <IconButton icon={Minus} label="Zoom out" onClick={() => controls.zoomBy(1 / ZOOM_STEP)} />
        <IconButton icon={Maximize} label="Fit the graph" onClick={() => controls.fit()} />
      </div>
    </div>
  );
}
