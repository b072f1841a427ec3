// Where a pull goes on from. A position is stored with a digest of the content that it leads on from, so that a
// restore of the whole source puts it back, and any other change of the rows makes it void.
import {
  type CursorValue,
  compareText,
  type DatabasePosition,
  dataType,
  digest,
  keyColumnsOf,
  listColumns,
  type Manifest,
  type Pipeline,
  type Position,
  type Source,
} from '@starloom/core';
import { highestCursor } from '@starloom/planner';

const contentOf = (manifests: readonly Manifest[]) =>
  digest(manifests.map(({ partition, version }) => `${partition} ${version}`).sort(compareText));

function readingOf({ columns, cursor, version, cleanText, reject }: Source): string {
  const specs = listColumns(columns).map(({ description: _, references: __, ...spec }) => spec);
  return digest([specs, cursor, version, cleanText, reject]);
}

export const rankingOf = (source: Source) => digest([keyColumnsOf(source), source.newest]);

export const latestFirst = (manifests: readonly Manifest[]) => manifests.toSorted((a, b) => b.builtAt - a.builtAt);

/** `manifests` are all that the source has after the pull. */
export function positionAfter(source: Source, manifests: readonly Manifest[], database?: DatabasePosition): Position {
  return { content: contentOf(manifests), reading: readingOf(source), ranking: rankingOf(source), database };
}

export interface Start {
  /** That of the last pull. Undefined if no pull has recorded one. */
  readonly position: Position | undefined;
  /** Whether the stored records are all that came up to there, read as the source reads them now. */
  readonly holds: boolean;
}

export function startOf(pipeline: Pipeline, source: Source, manifests: readonly Manifest[]): Start {
  const positions = latestFirst(manifests).flatMap(({ position }) => position ?? []);
  const content = contentOf(manifests);
  const own = positions.find((position) => position.content === content);
  if (positions.length > 0) return { position: own ?? positions[0], holds: own?.reading === readingOf(source) };
  const isAsPulled = ({ definition, partition, restoredTo }: Manifest) =>
    restoredTo === null && definition === pipeline.definition(source, partition);
  return { position: undefined, holds: manifests.length > 0 && manifests.every(isAsPulled) };
}

/** What to ask for, after these partitions' records. */
export function sinceOf(source: Source, manifests: readonly Manifest[]): CursorValue | null {
  const [type, value] = [source.columns[source.cursor ?? '']?.spec.type, highestCursor(source, manifests)?.value];
  const since = type && typeof value === 'string' ? (dataType(type).cursor?.parse(value) ?? null) : null;
  if (!(since instanceof Date)) return since;
  return Number.isNaN(since.getTime()) ? null : new Date(since.getTime() - 1000 * (source.overlapSeconds ?? 0));
}
