import type { AssetCard } from '@starloom/core';
import { Folder } from 'lucide-react';
import { useEffect, useMemo } from 'react';
import { Name } from '../base/name.tsx';
import type { Layout } from './arrange.ts';
import { Canvas, curveThrough } from './canvas.tsx';
import { Card, LineCard } from './card.tsx';
import { type GraphNode, groupId } from './graph-of.ts';
import { GroupCard, type GroupSummary, OpenGroup } from './group-card.tsx';
import { type Highlight, lineageOf, type Relatives } from './related.ts';
import { useViewport } from './use-viewport.ts';

interface GraphProps {
  readonly layout: Layout;
  readonly cards: readonly AssetCard[];
  readonly groups: readonly GroupSummary[];
  /** The assets that a search has found. */
  readonly found: readonly string[] | null;
  readonly selected: string | null;
  readonly relatives: Relatives | null;
  readonly onSelect: (name: string | null) => void;
  readonly onOpenGroup: (name: string | null) => void;
}

export function LineageGraph({ layout, cards, groups, found, selected, relatives, onSelect, onOpenGroup }: GraphProps) {
  const viewport = useViewport(
    layout,
    layout.nodes.find(({ kind }) => kind === 'open group'),
  );
  const { controls, detailed } = viewport;
  const cardsByName = useMemo(() => new Map(cards.map((card) => [card.name, card])), [cards]);
  const highlight = useMemo((): Highlight | null => {
    if (selected) return lineageOf(layout.edges, selected, relatives?.of === selected ? relatives : undefined);
    return found && found.length < cards.length ? { node: (id) => found.includes(id), edge: () => false } : null;
  }, [layout, selected, relatives, found, cards.length]);

  const target = layout.nodes.find(({ id }) => (selected ? id === selected : highlight?.node(id)));
  useEffect(() => {
    if (target) controls.reveal(target);
  }, [target, controls]);

  function contentOf({ id, kind }: GraphNode) {
    const [card, group] = [cardsByName.get(id), groups.find(({ name }) => groupId(name) === id)];
    if (group && kind === 'group') return <GroupCard group={group} onOpen={onOpenGroup} />;
    if (group)
      return (
        <OpenGroup group={group} drawn={cards.length} onClose={groups.length > 1 ? () => onOpenGroup(null) : null} />
      );
    if (card && kind === 'line') return <LineCard card={card} selected={id === selected} onSelect={onSelect} />;
    if (card) return <Card card={card} detailed={detailed} selected={id === selected} onSelect={onSelect} />;
    return (
      <div className="raw-files" title={`Raw files in ${id}`}>
        <Folder />
        <Name>{id.slice(0, -1)}</Name>
      </div>
    );
  }

  return (
    <Canvas
      viewport={viewport}
      size={layout}
      onClear={() => onSelect(null)}
      legend={
        layout.edges.some((edge) => edge.reference) && (
          <>
            <i /> made from <i data-reference /> foreign key or check
          </>
        )
      }
      edges={layout.edges.map((edge) => (
        <path
          key={`${edge.from} ${edge.to}`}
          d={curveThrough(edge.points)}
          data-reference={edge.reference}
          data-both-ways={edge.bothWays}
          data-lit={highlight?.edge(edge)}
        />
      ))}
    >
      {layout.nodes.map((node) => (
        // biome-ignore lint/a11y/noStaticElementInteractions: it follows the focus of the card inside
        <div
          key={node.id}
          className="graph-node"
          data-kind={node.kind}
          data-lit={node.kind.endsWith('group') ? undefined : highlight?.node(node.id)}
          style={{ left: node.x, top: node.y, width: node.width, height: node.height }}
          onFocus={(event) => event.target.matches(':focus-visible') && controls.reveal(node)}
        >
          {contentOf(node)}
        </div>
      ))}
    </Canvas>
  );
}
