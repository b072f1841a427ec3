import { formatCount, plural } from '@starloom/core/browser';
import {
  Button,
  Link,
  RelativeTime,
  runPath,
  SearchField,
  type SearchResults,
  Segments,
  StateTally,
  withQuery,
} from '@starloom/ui';
import { ArrowLeft } from 'lucide-react';
import { request } from '../../client/api.ts';
import { useUrlState } from '../../client/url-state.ts';
import type { Lineage } from '../../server/routes/lineage.ts';

const VIEWS = [
  { value: 'graph', label: 'Graph' },
  { value: 'cards', label: 'Cards' },
];
const DEPTHS = [
  ...[1, 2, 3].map((steps) => ({ value: String(steps), label: plural(steps, 'step') })),
  { value: 'all', label: 'All' },
];

export function LineageBar({
  view,
  found,
  groups,
  openGroup,
  total,
  states,
  latestRun,
}: Lineage & { readonly view: string }) {
  const [{ search = '', focus, depth = '1' }, change] = useUrlState();

  async function selectMatch(text: string) {
    const results = text ? await request<SearchResults>(withQuery('/api/ui/search', { text })).catch(() => null) : null;
    change({ search: text, asset: results?.assets[0]?.name, group: null, focus: null, depth: null });
  }

  return (
    <div className="lineage-bar">
      <SearchField
        label="Find an asset"
        value={search}
        onChange={(text) => change({ search: text, asset: null, group: null })}
        onEnter={selectMatch}
      />
      <Segments label="View" options={VIEWS} value={view} onChange={(value) => change({ view: value })} />
      {(focus || (openGroup !== null && groups.length > 1)) && (
        <Button icon={ArrowLeft} onClick={() => change({ focus: null, depth: null, group: null, asset: null }, 'push')}>
          Whole graph
        </Button>
      )}
      {focus && !search && (
        <>
          <span>
            Neighbours of <strong>{focus}</strong>
          </span>
          <Segments label="Depth" options={DEPTHS} value={depth} onChange={(value) => change({ depth: value })} />
        </>
      )}
      {search && (
        <span className="muted" role="status">
          {formatCount(found.count)} found
        </span>
      )}
      <div className="lineage-summary">
        {plural(total, 'asset')}
        <StateTally states={states} />
        {latestRun && (
          <Link href={runPath(latestRun.id)}>
            Latest run: {latestRun.status} {latestRun.finishedAt && <RelativeTime at={latestRun.finishedAt} />}
          </Link>
        )}
      </div>
    </div>
  );
}
