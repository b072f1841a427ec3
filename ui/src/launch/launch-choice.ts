import type { Selection } from '@starloom/core';

export interface LaunchChoice {
  /** Names, or words such as `group:sales`. */
  readonly assets: readonly string[];
  /** Such words, with commas between. */
  readonly exclude: string;
  readonly downstream: boolean;
  /** Partitions picked one by one. They stand in for the dates and the typed keys. */
  readonly keys: readonly string[];
  /** Null while the field has something in it that is no date. */
  readonly from: string | null;
  readonly to: string | null;
  /** Keys, ranges and words such as `yesterday`, with commas between. */
  readonly typedKeys: string;
  readonly fullRefresh: boolean;
}

export const EVERYTHING: LaunchChoice = {
  assets: [],
  exclude: '',
  downstream: false,
  keys: [],
  from: '',
  to: '',
  typedKeys: '',
  fullRefresh: false,
};

const termsOf = (text: string) => text.split(',').flatMap((term) => term.trim() || []);

/** What keeps a choice from being planned. */
export function mistakeIn({ keys, from, to }: LaunchChoice): string | null {
  if (keys.length > 0 || (from !== null && to !== null)) return null;
  return `The ${from === null ? 'first' : 'last'} day is not a date. Complete it, correct it or clear it.`;
}

export function selectionOf({
  assets,
  downstream,
  keys,
  from,
  to,
  typedKeys,
  fullRefresh,
  ...choice
}: LaunchChoice): Selection {
  const partitions =
    keys.length > 0 ? [...keys] : [...termsOf([from, to].filter(Boolean).join('..')), ...termsOf(typedKeys)];
  const exclude = termsOf(choice.exclude);
  return {
    ...(assets.length > 0 && { assets: assets.map((word) => (downstream && !word.endsWith('+') ? `${word}+` : word)) }),
    ...(exclude.length > 0 && { exclude }),
    ...(partitions.length > 0 && { partitions }),
    ...(fullRefresh && { fullRefresh }),
  };
}
