import type { AssetCard } from '@starloom/core';
import { Card } from './card.tsx';
import { GroupCard, type GroupSummary } from './group-card.tsx';

interface CardGridProps {
  readonly cards: readonly AssetCard[];
  readonly groups: readonly GroupSummary[];
  readonly onOpenGroup: (name: string) => void;
}

/** The same cards without the edges, in dependency order: what a phone shows first. */
export function CardGrid({ cards, groups, onOpenGroup }: CardGridProps) {
  return (
    <div className="card-grid">
      {cards.length > 0
        ? cards.map((card) => <Card key={card.name} card={card} detailed />)
        : groups.map((group) => <GroupCard key={group.name} group={group} onOpen={onOpenGroup} />)}
    </div>
  );
}
