import type { StagedColumn } from '@starloom/core';
import { isSameName, isSameReading } from './stored-columns.ts';

/** Longer than `_`, so that a column named `file` or `line` cannot turn into one of Starloom's own. */
const PREFIX = '_retired_';

export function isRetired({ name }: StagedColumn): boolean {
  return name.startsWith('_');
}

export function wasNamed(retired: StagedColumn, name: string): boolean {
  return retired.name.startsWith(`${PREFIX}${name}_${retired.type}`);
}

/** The retired columns of the file that is being staged, gathered from every earlier file that it keeps rows of. */
export class RetiredColumns {
  readonly columns: StagedColumn[] = [];

  /** Finds a place for each of one file's columns. Returns the stored column by the name of its place. */
  add(stored: readonly StagedColumn[]): ReadonlyMap<string, StagedColumn> {
    const places = new Map<string, StagedColumn>();
    for (const column of stored) {
      const shared = this.columns.find((place) => isSameReading(place, column) && !places.has(place.name));
      places.set((shared ?? this.append(column)).name, column);
    }
    return places;
  }

  private append(column: StagedColumn): StagedColumn {
    const wanted = isRetired(column) ? column.name : `${PREFIX}${column.name}_${column.type}`;
    const place = { ...column, name: wanted };
    for (let count = 2; this.columns.some((other) => isSameName(other, place)); count++) {
      place.name = `${wanted}_${count}`;
    }
    this.columns.push(place);
    return place;
  }
}
