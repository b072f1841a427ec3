import type { AssetSummary, RunRecord } from '@starloom/core';
import { plural } from '@starloom/core/browser';
import { Columns3 } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useEffect, useId, useState } from 'react';
import { Dialog } from '../base/dialog.tsx';
import { Name, NamesInView } from '../base/name.tsx';
import { StateIcon } from '../base/state.tsx';
import { assetPath, runPath } from '../paths.ts';
import { describeRun } from '../runs/run-summary.tsx';

export interface SearchResults {
  /** What they were found by. */
  readonly text: string;
  readonly assets: readonly AssetSummary[];
  readonly columns: readonly { readonly asset: string; readonly name: string; readonly type: string }[];
  readonly runs: readonly RunRecord[];
  /** What else matches. */
  readonly unlisted: { readonly assets: number; readonly columns: number; readonly runs: boolean };
}

interface Match {
  readonly href: string;
  readonly icon: ReactNode;
  readonly name: string;
  readonly note: string;
}

function matchesOf({ assets, columns, runs }: SearchResults): Match[] {
  return [
    ...assets.map((asset) => ({
      href: assetPath(asset.name),
      icon: <StateIcon state={asset.states[0]} labelled />,
      name: asset.name,
      note: asset.group ? `${asset.kind} in ${asset.group}` : asset.kind,
    })),
    ...columns.map(({ asset, name, type }) => ({
      href: assetPath(asset, { column: name }),
      icon: <Columns3 />,
      name: `${asset}.${name}`,
      note: `column, ${type}`,
    })),
    ...runs.map((run) => ({
      href: runPath(run.id),
      icon: <StateIcon state={run.status} labelled />,
      name: run.id,
      note: `run: ${describeRun(run)}`,
    })),
  ];
}

function describeUnlisted({ assets, columns, runs }: SearchResults['unlisted']): string | null {
  const kinds = [
    assets > 0 && plural(assets, 'more asset'),
    columns > 0 && plural(columns, 'more column'),
    runs && 'older runs',
  ].filter(Boolean);
  if (kinds.length === 0) return null;
  return `Not shown: ${kinds.join(', ')}. Type more of the name${columns > 0 ? ', or table.column' : ''}.`;
}

interface FinderProps {
  readonly text: string;
  readonly results: SearchResults | undefined;
  readonly error: string | undefined;
  readonly onText: (text: string) => void;
  readonly onOpen: (href: string) => void;
  readonly onClose: () => void;
}

export function Finder({ text, results, error, onText, onOpen, onClose }: FinderProps) {
  const id = useId();
  const [position, setPosition] = useState(0);
  const [entered, setEntered] = useState(false);
  const matches = results ? matchesOf(results) : [];
  const names = matches.map(({ name }) => name);
  const remark =
    error ?? (results && (matches.length === 0 ? 'Nothing has that name.' : describeUnlisted(results.unlisted)));
  // Enter may come before the answer for what was typed, and must not open a match of the text before.
  const chosen = entered && results?.text === text ? matches[position]?.href : undefined;
  useEffect(() => {
    if (chosen) onOpen(chosen);
  }, [chosen, onOpen]);

  function onKeyDown(event: KeyboardEvent) {
    const step = event.key === 'ArrowDown' ? 1 : event.key === 'ArrowUp' ? -1 : 0;
    if (step === 0 && event.key !== 'Enter') return;
    event.preventDefault();
    if (step === 0) return setEntered(true);
    const next = (position + step + matches.length) % Math.max(1, matches.length);
    setPosition(next);
    document.getElementById(`${id}-${next}`)?.scrollIntoView({ block: 'nearest' });
  }

  return (
    <Dialog
      small
      title="Search"
      onClose={onClose}
      footer={<span className="muted">↑ and ↓ choose, and Enter opens.</span>}
    >
      <div className="finder">
        <input
          className="field"
          data-autofocus
          role="combobox"
          aria-label="An asset, a column or a run"
          placeholder="An asset, a column or a run"
          aria-expanded={matches.length > 0}
          aria-controls={id}
          aria-activedescendant={matches[position] && `${id}-${position}`}
          value={text}
          onKeyDown={onKeyDown}
          onChange={(event) => {
            setPosition(0);
            setEntered(false);
            onText(event.target.value);
          }}
        />
        <div id={id} role="listbox" aria-label="Matches" hidden={matches.length === 0}>
          {matches.map(({ href, icon, name, note }, at) => (
            <button
              key={href}
              id={`${id}-${at}`}
              type="button"
              role="option"
              tabIndex={-1}
              aria-selected={at === position}
              onClick={() => onOpen(href)}
            >
              {icon}
              <NamesInView value={names}>
                <Name>{name}</Name>
              </NamesInView>
              <span className="muted truncate">{note}</span>
            </button>
          ))}
        </div>
        {remark && (
          <p className="panel-note" role="status">
            {remark}
          </p>
        )}
      </div>
    </Dialog>
  );
}
