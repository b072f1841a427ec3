import type { AssetCard, LiveState } from '@starloom/core';
import { plural, WORST_FIRST } from '@starloom/core/browser';
import { Files, ShieldAlert, ShieldCheck } from 'lucide-react';
import { memo } from 'react';
import { AssetState, KIND_ICONS, otherProblems, partitionCount } from '../asset/asset-state.tsx';
import { Link } from '../base/link.tsx';
import { Name } from '../base/name.tsx';
import { StateIcon, StateLabel, toneOf } from '../base/state.tsx';
import { RelativeTime } from '../base/time.tsx';
import { assetPath } from '../paths.ts';

/** A longer name takes the whole of a card's first line. */
const FITS_BESIDE_TIME = 14;

/** The worst state among the partitions too old for the strip, so that none can hide there. */
function earlierState({ partitions, strip }: AssetCard): LiveState | undefined {
  const running = strip.filter((state) => state === 'running').length;
  return WORST_FIRST.find((worst) => partitions[worst] - running > strip.filter((state) => state === worst).length);
}

function Strip({ card }: { readonly card: AssetCard }) {
  const earlier = earlierState(card);
  const states: readonly LiveState[] = card.strip.length > 0 ? card.strip : ['missing'];
  return (
    <div className="strip" aria-hidden="true">
      {earlier && <i className="swatch" data-earlier data-state={earlier} data-tone={toneOf(earlier)} />}
      {states.map((state, position) => (
        <i key={position} className="swatch" data-state={state} data-tone={toneOf(state)} />
      ))}
    </div>
  );
}

function Checks({ card }: { readonly card: AssetCard }) {
  const { passed, failed } = card.checks;
  const warned = Math.max(card.checks.warned, card.warned);
  if (passed + warned + failed === 0) return null;
  const Icon = failed + warned > 0 ? ShieldAlert : ShieldCheck;
  return (
    <span className="inline toned" data-tone={failed > 0 ? 'danger' : warned > 0 ? 'warning' : 'neutral'}>
      <Icon />
      {failed > 0
        ? `${plural(failed, 'check')} failed`
        : warned > 0
          ? plural(warned, 'warning')
          : plural(passed, 'check')}
    </span>
  );
}

interface CardProps {
  readonly card: AssetCard;
  readonly detailed: boolean;
  readonly selected?: boolean;
  /** Without it, the whole card is a link to the asset. */
  readonly onSelect?: (name: string) => void;
}

/** It covers the whole card. */
function SelectButton({ card: { name }, selected, onSelect }: Omit<CardProps, 'detailed'>) {
  if (!onSelect) return null;
  return (
    <button
      type="button"
      aria-label={`Select ${name}`}
      title={name}
      aria-pressed={selected}
      onClick={() => onSelect(name)}
    />
  );
}

export const Card = memo(function Card({ card, detailed, selected, onSelect }: CardProps) {
  const Icon = card.isArtifact ? Files : KIND_ICONS[card.kind];
  const [state] = card.states;
  // The checks' line shows a warning.
  const other = otherProblems(card).find((kind) => kind !== 'warned');
  const partitions = card.unit && plural(partitionCount(card), card.unit);
  return (
    <article
      className="card"
      aria-label={card.name}
      data-tone={toneOf(state)}
      data-state={state}
      data-selected={selected}
    >
      <SelectButton card={card} selected={selected} onSelect={onSelect} />
      {detailed ? (
        <>
          <header>
            <Icon />
            <Link className="truncate" href={assetPath(card.name)} aria-label={card.name}>
              <Name>{card.name}</Name>
            </Link>
            {card.builtAt !== null && card.name.length <= FITS_BESIDE_TIME && <RelativeTime at={card.builtAt} />}
          </header>
          {card.kind === 'view' ? (
            <p>A view, which is not stored</p>
          ) : (
            <>
              <p>
                <span className="card-rows truncate">
                  {card.builtAt === null ? 'Never built' : plural(card.rows, card.isArtifact ? 'file' : 'row')}
                </span>
                {other && <StateLabel state={other} />}
                <AssetState summary={card} />
              </p>
              <Strip card={card} />
              <p>
                <span className="truncate">{partitions ?? 'Unpartitioned'}</span>
                <Checks card={card} />
              </p>
            </>
          )}
        </>
      ) : (
        <div className="card-far">
          {state !== 'fresh' && <StateIcon state={state} labelled />}
          <Name>{card.name}</Name>
        </div>
      )}
    </article>
  );
});

/** An asset in one line, for a graph of many. */
export const LineCard = memo(function LineCard({ card, selected, onSelect }: Omit<CardProps, 'detailed'>) {
  const [state] = card.states;
  return (
    <article
      className="card line-card"
      aria-label={card.name}
      data-tone={toneOf(state)}
      data-state={state}
      data-selected={selected}
    >
      <SelectButton card={card} selected={selected} onSelect={onSelect} />
      <StateIcon state={state} labelled />
      <Name>{card.name}</Name>
      {otherProblems(card).map((kind) => (
        <StateIcon key={kind} state={kind} labelled />
      ))}
    </article>
  );
});
