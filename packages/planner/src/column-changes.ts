import { type Asset, listColumns, type Manifest } from '@starloom/core';

const MOST_NAMED = 5;

/** How a table's columns differ from those that a partition was built with. Null if they do not. */
export function columnChanges(asset: Asset, manifest: Manifest | null): string | null {
  const now = asset.kind === 'table' ? listColumns(asset.columns) : [];
  const before = manifest?.columns;
  if (!before || now.length === 0) return null;
  const changes = [
    ...now.flatMap(({ name, type }) => {
      const old = before.find((column) => column.name === name);
      if (old) return old.type === type ? [] : `${name} was ${old.type}, is ${type}`;
      // A manifest that was upgraded from format 1 may list only the columns in its file.
      return name in manifest.pathValues ? [] : `${name} is new, as ${type}`;
    }),
    ...before.flatMap(({ name }) => (now.some((column) => column.name === name) ? [] : `${name} is gone`)),
  ];
  if (changes.length === 0) return null;
  const more = changes.length > MOST_NAMED ? [`and ${changes.length - MOST_NAMED} more`] : [];
  return `its columns changed: ${[...changes.slice(0, MOST_NAMED), ...more].join('; ')}`;
}
