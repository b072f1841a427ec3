// How a sink into a database knows its own table: by a mark in the table's comment, which its manifests record too.
import { StarloomError } from '../common/errors.ts';
import type { Manifest } from '../manifests/manifest.ts';

/** The key of a sink's `SinkTable`. */
export const SINK_TABLE: unique symbol = Symbol.for('starloom.sinkTable');

const MARK_PREFIX = 'Starloom sink: ';

/** A table that does not exist has no comment and no rows. */
export interface FoundTable {
  readonly comment: string | null;
  readonly hasRows: boolean;
}

/** What the lake knows of a sink's table. */
export interface TableClaim {
  readonly mark: string;
  /** The marks that the table had when its partitions were written. Null stands for none. */
  readonly recordedMarks: readonly (string | null)[];
  readonly expectsRows: boolean;
}

/** `lost`: nothing was written, since the table has lost the rows of other partitions. */
export type TableWrite = { readonly mark: string | null } | 'lost';

export interface SinkTable<Rows, Context> {
  /** Equal for two sinks that name one table, however they spell it. Null while the database is not known. */
  readonly identity: string | null;
  /** Whether `inspect` is cheap enough for a run that has nothing to write there. */
  readonly isCheapToInspect: boolean;
  inspect(signal: AbortSignal): Promise<FoundTable>;
  write(rows: Rows, context: Context, claim: TableClaim): Promise<TableWrite>;
}

/** `except` is a partition that is about to be replaced, and whose rows therefore need not be there. */
export function claimOf(
  pipeline: string,
  { name, destination }: { readonly name: string; readonly destination?: string | undefined },
  manifests: readonly Manifest[],
  except?: string | null,
): TableClaim {
  const written = manifests.filter(({ sinkTable }) => sinkTable && sinkTable.destination === destination);
  return {
    mark: `${MARK_PREFIX}${name} of ${pipeline}`.replace(/\s+/g, ' ').trim(),
    recordedMarks: [...new Set(written.map(({ sinkTable }) => sinkTable?.mark ?? null))],
    expectsRows: written.some(({ partition, rows, unfinished }) => rows > 0 && !unfinished && partition !== except),
  };
}

const isMark = (line: string) => line.startsWith(MARK_PREFIX);
const linesOf = (comment: string | null) => (comment ? comment.split(/\r?\n/) : []);

export const markIn = (comment: string | null) => linesOf(comment).find(isMark) ?? null;

/** The rest of the comment is kept. */
export function commentWith(mark: string, comment: string | null): string {
  return [...linesOf(comment).filter((line) => !isMark(line)), mark].join('\n');
}

/** A table with no mark is the sink's only if the sink has filled it and has never marked it, as up to 0.2.0. */
export function holdsOwnRows({ comment, hasRows }: FoundTable, { mark, recordedMarks }: TableClaim): boolean {
  const found = markIn(comment);
  if (found !== null) return hasRows && (found === mark || recordedMarks.includes(found));
  return hasRows && recordedMarks.length === 1 && recordedMarks[0] === null;
}

/** Throws if the table has another's rows. `reference` is its name in SQL. */
export function assertMayWrite(found: FoundTable, claim: TableClaim, reference: string): void {
  if (!found.hasRows || holdsOwnRows(found, claim)) return;
  const mark = markIn(found.comment);
  const owner = mark ? `belongs to the sink ${mark.slice(MARK_PREFIX.length)}` : 'has rows, and no mark of this sink';
  throw new StarloomError(
    'usage',
    `The table ${reference} ${owner}, so it was left as it is. Give the sink another table. Or, if those rows may be deleted, hand it over by emptying it: truncate table ${reference}`,
  );
}
