import type { QueryTable, SavedQuery } from '@starloom/core';
import { formatCount } from '@starloom/core/browser';
import { ChartColumn, ChartLine, ChevronRight, PencilLine, Table2 } from 'lucide-react';
import { useState } from 'react';
import { SearchField } from '../base/fields.tsx';
import { Link } from '../base/link.tsx';
import { Name, NamesInView } from '../base/name.tsx';
import { Panel } from '../base/page.tsx';
import { matchesSearch } from '../lineage/related.ts';
import { withQuery } from '../paths.ts';

const ICONS = { bar: ChartColumn, line: ChartLine, none: Table2 };

const MOST_LISTED = 30;

interface QueryLibraryProps {
  readonly tables: readonly QueryTable[];
  readonly saved: readonly SavedQuery[];
  readonly current: SavedQuery | undefined;
  /** What was typed, never run, and replaced by another query. */
  readonly drafts: readonly string[];
  readonly onDraft: (sql: string) => void;
  /** The open query's link was clicked, which changes no address. */
  readonly onReopen: () => void;
}

export function QueryLibrary({ tables, saved, current, drafts, onDraft, onReopen }: QueryLibraryProps) {
  const [search, setSearch] = useState('');
  const found = tables.filter(({ name }) => matchesSearch(name, search));
  const names = found.slice(0, MOST_LISTED).map(({ name }) => name);
  return (
    <div className="stack query-library">
      {drafts.length > 0 && (
        <Panel title="Your drafts">
          <nav aria-label="Your drafts">
            {drafts.map((sql) => (
              <button key={sql} type="button" title={sql} onClick={() => onDraft(sql)}>
                <PencilLine />
                <code className="truncate">{sql}</code>
              </button>
            ))}
          </nav>
        </Panel>
      )}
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
                  onClick={name === current?.name ? onReopen : undefined}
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
                <code className="inline truncate">
                  <NamesInView value={names}>
                    <Name>{name}</Name>
                  </NamesInView>
                </code>
              </summary>
              <dl>
                {columns.map((column) => (
                  <div key={column.name}>
                    <dt className="mono inline truncate">
                      <NamesInView value={columns.map((other) => other.name)}>
                        <Name>{column.name}</Name>
                      </NamesInView>
                    </dt>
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
