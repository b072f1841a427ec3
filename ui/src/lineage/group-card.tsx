import type { StateCounts } from '@starloom/core';
import { ASSET_STATES, formatCount, plural } from '@starloom/core/browser';
import { Boxes, Minimize2 } from 'lucide-react';
import { Button } from '../base/button.tsx';
import { Link } from '../base/link.tsx';
import { StateLabel, toneOf } from '../base/state.tsx';
import { withQuery } from '../paths.ts';

export interface GroupSummary {
  readonly name: string;
  /** The search that finds its assets. */
  readonly search: string;
  readonly assets: number;
  readonly states: StateCounts;
  /** The other groups that its assets read. */
  readonly reads: readonly string[];
}

export function StateTally({ states }: { readonly states: StateCounts }) {
  return ASSET_STATES.filter((state) => states[state] > 0).map((state) => (
    <StateLabel key={state} state={state}>
      {formatCount(states[state])} {state}
    </StateLabel>
  ));
}

export function GroupCard({
  group,
  onOpen,
}: {
  readonly group: GroupSummary;
  readonly onOpen: (name: string) => void;
}) {
  const { name, assets, states, reads } = group;
  const present = ASSET_STATES.filter((state) => states[state] > 0);
  const worst = states.failed > 0 ? 'failed' : (present[0] ?? 'missing');
  return (
    <article className="card group-card" aria-label={`Group ${name}`} data-tone={toneOf(worst)} data-state={worst}>
      <button
        type="button"
        aria-label={`Open ${name}`}
        title={reads.length > 0 ? `${name} reads ${reads.join(', ')}` : name}
        onClick={() => onOpen(name)}
      />
      <h2>{name}</h2>
      <p>
        {plural(assets, 'asset')}
        {reads.length > 0 && (
          <span className="truncate">reads {reads.length > 1 ? plural(reads.length, 'group') : reads[0]}</span>
        )}
      </p>
      <div className="strip" aria-hidden="true">
        {present.map((state) => (
          <i
            key={state}
            className="swatch"
            data-state={state}
            data-tone={toneOf(state)}
            style={{ flexGrow: states[state] }}
          />
        ))}
      </div>
      <div className="group-states">
        <StateTally states={states} />
      </div>
    </article>
  );
}

interface OpenGroupProps {
  readonly group: GroupSummary;
  readonly drawn: number;
  readonly onClose: (() => void) | null;
}

/** The frame around an open group's assets. */
export function OpenGroup({ group: { name, search, assets }, drawn, onClose }: OpenGroupProps) {
  return (
    <section className="open-group" aria-label={`Group ${name}`}>
      <header>
        <Boxes />
        <h2 className="truncate">{name}</h2>
        {onClose && (
          <Button small icon={Minimize2} onClick={onClose}>
            Close the group
          </Button>
        )}
        <Link href={withQuery('/assets', { search })}>List its {plural(assets, 'asset')}</Link>
        {drawn < assets && <span className="muted truncate">{drawn} are drawn. Select one to see its neighbours.</span>}
      </header>
    </section>
  );
}
