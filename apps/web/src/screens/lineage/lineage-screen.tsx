import { CardGrid, EmptyState, LineageGraph, NamesInView } from '@starloom/ui';
import { SearchX, Workflow } from 'lucide-react';
import { useCallback, useMemo } from 'react';
import { useUrlState } from '../../client/url-state.ts';
import type { Lineage } from '../../server/routes/lineage.ts';
import { AssetAside } from './asset-aside.tsx';
import { LineageBar } from './lineage-bar.tsx';
import { ProblemBanner } from './problem-banner.tsx';

export function LineageScreen(lineage: Lineage) {
  const { layout, cards, groups, openGroup, found, total } = lineage;
  const [{ search, asset, view = matchMedia('(max-width: 640px)').matches ? 'cards' : 'graph' }, change] =
    useUrlState();
  // A group that the selection opened stays open without it.
  const select = useCallback((name: string | null) => change({ asset: name, group: openGroup }), [change, openGroup]);
  const open = (group: string | null) => change({ group, asset: null }, 'push');
  const names = useMemo(() => layout.nodes.map(({ id }) => id), [layout]);
  const selected = cards.find((card) => card.name === asset);

  if (total === 0) {
    return (
      <EmptyState icon={Workflow} title="No pipeline is known yet">
        Start a worker with <code>starloom dev</code> or <code>starloom worker</code>, and its assets appear here.
      </EmptyState>
    );
  }

  function body() {
    if (layout.nodes.length === 0 || (view === 'cards' && found.count === 0))
      return <EmptyState icon={SearchX} title="No asset matches" />;
    if (view === 'cards')
      return (
        <CardGrid cards={cards.filter(({ name }) => found.names.includes(name))} groups={groups} onOpenGroup={open} />
      );
    return (
      <div className="lineage-body">
        <LineageGraph
          layout={layout}
          cards={cards}
          groups={groups}
          found={search ? found.names : null}
          selected={selected?.name ?? null}
          relatives={lineage.relatives}
          onSelect={select}
          onOpenGroup={open}
        />
        {selected && <AssetAside key={selected.name} card={selected} onClose={() => select(null)} />}
      </div>
    );
  }

  return (
    <>
      <div className="banner-strip">
        <ProblemBanner {...lineage} />
      </div>
      <LineageBar {...lineage} view={view} />
      <NamesInView value={names}>{body()}</NamesInView>
    </>
  );
}
