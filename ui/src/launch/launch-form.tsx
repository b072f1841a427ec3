import { formatCount } from '@starloom/core/browser';
import { type SyntheticEvent, useState } from 'react';
import type { AssetNames } from '../asset/labels.tsx';
import { Checkbox, SearchField } from '../base/fields.tsx';
import { Name, NamesInView } from '../base/name.tsx';
import { matchesSearch } from '../lineage/related.ts';
import { listBriefly } from '../runs/run-summary.tsx';
import type { LaunchChoice } from './launch-choice.ts';

const MOST_LISTED = 100;

interface LaunchFormProps {
  readonly names: AssetNames | undefined;
  readonly choice: LaunchChoice;
  readonly onChange: (change: Partial<LaunchChoice>) => void;
}

function wordsOf({ groups, tags, owners, assets }: AssetNames): string[] {
  const labelled = (label: string, values: readonly string[]) => values.map((value) => `${label}:${value}`);
  return [...labelled('group', groups), ...labelled('tag', tags), ...labelled('owner', owners), ...assets];
}

function AssetPicker({ names, choice: { assets: picked }, onChange }: LaunchFormProps) {
  const [search, setSearch] = useState('');
  const [preset] = useState(picked);
  const typed = /[*?+]/.test(search) ? [search.trim()] : [];
  const found = [...typed, ...(names ? wordsOf(names) : []).filter((word) => matchesSearch(word, search))];
  // What the dialog opened with comes first.
  const listed = [...new Set([...preset.filter((word) => found.includes(word)), ...found])].slice(0, MOST_LISTED);
  const toggle = (word: string, checked: boolean) =>
    onChange({ assets: checked ? [...picked, word] : picked.filter((other) => other !== word) });
  return (
    <fieldset className="launch-assets">
      <legend>
        Assets{' '}
        <span className="muted">{picked.length === 0 ? 'all, unless you pick some' : `${picked.length} picked`}</span>
      </legend>
      <SearchField label="Find an asset, group or tag" value={search} onChange={setSearch} />
      <div>
        <NamesInView value={listed}>
          {/* What is picked stays in view, whatever the search. */}
          {[...picked.filter((word) => !listed.includes(word)), ...listed].map((word) => (
            <Checkbox key={word} checked={picked.includes(word)} onChange={(checked) => toggle(word, checked)}>
              <Name>{word}</Name>
            </Checkbox>
          ))}
        </NamesInView>
        {found.length > listed.length && (
          <p className="muted">Search for the other {formatCount(found.length - listed.length)}.</p>
        )}
      </div>
    </fieldset>
  );
}

export function LaunchForm(props: LaunchFormProps) {
  const { choice, onChange } = props;
  const field = (name: 'typedKeys' | 'exclude') => ({
    className: 'field',
    value: choice[name],
    onChange: (event: { readonly target: HTMLInputElement }) => onChange({ [name]: event.target.value }),
  });
  function dayField(name: 'from' | 'to') {
    // For 31 April a browser gives the same empty value as for no date, and from empty to that is no change.
    function read({ currentTarget: { value, validity } }: SyntheticEvent<HTMLInputElement>) {
      const day = validity.badInput ? null : value;
      if (day !== choice[name]) onChange({ [name]: day });
    }
    const events = { onChange: read, onKeyUp: read, onBlur: read };
    return { className: 'field', type: 'date', defaultValue: '', 'aria-invalid': choice[name] === null, ...events };
  }

  return (
    <div className="launch-form">
      <AssetPicker {...props} />
      <input {...field('exclude')} aria-label="Leave out" placeholder="Leave out, such as tag:slow" />
      <fieldset>
        <legend>
          Partitions{' '}
          <span className="muted">{choice.keys.length > 0 ? `${choice.keys.length} picked` : 'a day, or a range'}</span>
        </legend>
        {choice.keys.length > 0 ? (
          <p>
            {listBriefly(choice.keys)}{' '}
            <button type="button" className="text-button" onClick={() => onChange({ keys: [] })}>
              Clear
            </button>
          </p>
        ) : (
          <div className="launch-range">
            <input {...dayField('from')} aria-label="First day" />
            <span className="muted">to</span>
            <input {...dayField('to')} aria-label="Last day" />
            <input
              {...field('typedKeys')}
              aria-label="Partition keys"
              placeholder="Or keys, such as 2025-W09 or last:3"
            />
          </div>
        )}
      </fieldset>
      <div className="launch-options">
        <Checkbox checked={choice.downstream} onChange={(downstream) => onChange({ downstream })}>
          Include what is downstream
        </Checkbox>
        <Checkbox checked={choice.fullRefresh} onChange={(fullRefresh) => onChange({ fullRefresh })}>
          Full refresh <span className="muted">even if fresh</span>
        </Checkbox>
      </div>
    </div>
  );
}
