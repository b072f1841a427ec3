import { plural } from '@starloom/core/browser';
import { KeyRound, Link2 } from 'lucide-react';
import { useMemo } from 'react';
import { Link } from '../base/link.tsx';
import { Name, NamesInView } from '../base/name.tsx';
import { Tag } from '../base/state.tsx';
import { Canvas, curveThrough } from '../lineage/canvas.tsx';
import { useViewport } from '../lineage/use-viewport.ts';
import { assetPath } from '../paths.ts';
import { layOutStar, type PlacedTable, type SchemaTable } from './star-layout.ts';

function TableBox({ name, role, columns, unlisted }: PlacedTable) {
  const names = columns.map((column) => column.name);
  return (
    <article className="schema-table" aria-label={name} data-role={role}>
      <header>
        <Link className="truncate" href={assetPath(name)} title={name}>
          {name}
        </Link>
        <Tag tone={role === 'fact' ? 'info' : 'neutral'}>{role}</Tag>
      </header>
      <ul>
        {columns.map(({ name: column, type, key, references }) => (
          <li key={column} title={references ? `Refers to ${references.asset}.${references.column}` : undefined}>
            <span className="schema-marks">
              {key && <KeyRound className="toned" data-tone="warning" role="img" aria-label="key" />}
              {references && <Link2 role="img" aria-label={`refers to ${references.asset}.${references.column}`} />}
            </span>
            <code className="inline truncate">
              <NamesInView value={names}>
                <Name>{column}</Name>
              </NamesInView>
            </code>
            <code className="muted truncate">{type}</code>
          </li>
        ))}
        {unlisted > 0 && <li className="muted">and {plural(unlisted, 'more column')}</li>}
      </ul>
    </article>
  );
}

export function StarDiagram({
  fact,
  dimensions,
}: {
  readonly fact: SchemaTable;
  readonly dimensions: readonly SchemaTable[];
}) {
  const layout = useMemo(() => layOutStar(fact, dimensions), [fact, dimensions]);
  // A phone has room for one table.
  const isNarrow = matchMedia('(max-width: 640px)').matches;
  const viewport = useViewport(layout, isNarrow ? layout.tables.find(({ role }) => role === 'fact') : undefined);
  return (
    <Canvas
      viewport={viewport}
      size={layout}
      legend={
        <>
          <KeyRound className="toned" data-tone="warning" /> key <Link2 /> foreign key
        </>
      }
      edges={layout.lines.map(({ column, points }) => <path key={column} d={curveThrough(points)} data-lit />)}
    >
      {layout.tables.map((table) => (
        // biome-ignore lint/a11y/noStaticElementInteractions: it follows the focus of the link inside
        <div
          key={table.name}
          className="graph-node"
          style={{ left: table.x, top: table.y, width: table.width, height: table.height }}
          onFocus={(event) => event.target.matches(':focus-visible') && viewport.controls.reveal(table)}
        >
          <TableBox {...table} />
        </div>
      ))}
    </Canvas>
  );
}
