import type { QueryTable, SavedQuery } from '@starloom/core';
import { formatCount } from '@starloom/core/browser';
import { ChartColumn, ChartLine, ChevronRight, Table2 } from 'lucide-react';
import { useState } from 'react';
import { SearchField } from '../base/fields.tsx';
import { Link } from '../base/link.tsx';
import { Panel } from '../base/page.tsx';
import { matchesSearch } from '../lineage/related.ts';
import { withQuery } from '../paths.ts';

const ICONS = { bar: ChartColumn, line: ChartLine, none: Table2 };

const MOST_LISTED = 30;

interface QueryLibraryProps {
  readonly tables: readonly QueryTable[];
  readonly saved: readonly SavedQuery[];
  readonly current: SavedQuery | undefined;
}

export function QueryLibrary({ tables, saved, current }: QueryLibraryProps) {
  const [search, setSearch] = useState('');
  const found = tables.filter(({ name }) => matchesSearch(name, search));
  return (
    <div className="stack query-library">
      {saved.length > 0 && (
        <Panel title="Saved queries">
          <nav aria-label="Saved queries">
            {saved.map(({ name, title, description, chart }) => {
              const Icon = ICONS[chart?.kind ?? 'none'];
              const href = withQuery('/query', { saved: name });
              return (
                <Link
                  key={name}
                  href={href}
                  title={description}
                  aria-current={name === current?.name ? 'page' : undefined}
                >
                  <Icon />
                  {title}
                </Link>
              );
            })}
          </nav>
        </Panel>
      )}
      <Panel
        title="Tables"
        actions={
          tables.length > MOST_LISTED && <SearchField label="Find a table" value={search} onChange={setSearch} />
        }
      >
        <div>
          {found.slice(0, MOST_LISTED).map(({ name, columns }) => (
            <details key={name}>
              <summary>
                <ChevronRight />
                <code className="truncate">{name}</code>
              </summary>
              <dl>
                {columns.map((column) => (
                  <div key={column.name}>
                    <dt className="mono truncate">{column.name}</dt>
                    <dd className="muted">{column.type}</dd>
                  </div>
                ))}
              </dl>
            </details>
          ))}
        </div>
        {found.length > MOST_LISTED && (
          <p className="panel-note">And {formatCount(found.length - MOST_LISTED)} more.</p>
        )}
      </Panel>
    </div>
  );
}
