// Reads from one snapshot what a pull needs of a table or a query.
import {
  type CursorValue,
  type DatabaseAnswer,
  type DatabaseRequest,
  dataType,
  digest,
  StarloomError,
} from '@starloom/core';
import type { Client } from 'pg';
import { compareByCursor } from './by-cursor.ts';
import { cursorFrom, lessOverlap, writtenSince } from './changed-rows.ts';
import { copyKeys, copyRows, isFlatColumn } from './copy-rows.ts';
import { describeRelation } from './describe.ts';
import { matchColumns, newColumnsOf, type ReadColumn } from './match-columns.ts';
import { quoteName } from './names.ts';
import { describeServer, describeStorage } from './storage.ts';

export interface Relation {
  /** A quoted table, or a query in brackets. */
  readonly text: string;
  /** For messages. */
  readonly name: string;
  /** A table, of which the role sees every row. It may still be a view. */
  readonly isTable: boolean;
  readonly cursorOnly: boolean;
}

/** Whether a cast of Postgres's text gives the value that the lake has. */
function isStoredAsIs(column: ReadColumn, cleansText = false): boolean {
  const { type, spellings, format, zone } = column.declared;
  return isFlatColumn(column) && spellings.length === 0 && !format && !zone && !(cleansText && dataType(type).isText);
}

/** Two values of Postgres's can be one in the lake, as '01' and '1' are in a column of numbers. */
function staysDistinct({ type, declared }: ReadColumn): boolean {
  return declared.type === 'text' || [type, declared.type].every((one) => /^((small|big)?int(eger)?|uuid)$/.test(one));
}

export async function readRelation(
  client: Client,
  relation: Relation,
  request: DatabaseRequest,
  since: CursorValue | null,
): Promise<DatabaseAnswer> {
  const { source, position: earlier, paths } = request;
  const { database, startedAt, transaction: now } = await describeServer(client);
  if (earlier && earlier.database !== database) {
    throw new StarloomError(
      'usage',
      `${source.name} was pulled from another Postgres database than its URL names now. Check the URL. If the data has moved there, run with --from-start; to give up the old database's rows, add --prune.`,
    );
  }
  const all = await describeRelation(client, relation.text);
  const read = matchColumns(all, request, relation.name);
  const key = read.filter(({ declared }) => declared.key);
  const keyNames = key.map(({ name }) => name);
  const from = `from ${relation.text} as given`;
  const ask = async (value: string) => (await client.query(`select ${value} as value ${from}`)).rows[0]?.value;

  const mayMirror = relation.isTable && !relation.cursorOnly && key.every((one) => isStoredAsIs(one, source.cleanText));
  const storage = mayMirror && key.length > 0 ? await describeStorage(client, relation.text, keyNames) : null;
  // Where a key repeats, an unchanged row may be the one that stands for it.
  const hasXmin =
    storage?.hasXmin &&
    (storage.hasUniqueKey || (await ask(`count(*) = count(distinct (${keyNames.map(quoteName)}))`)));
  // A copy of a server, or one restored to an earlier time, gives the same numbers to other transactions.
  const history = hasXmin ? [storage?.files, startedAt] : null;
  const shape = read.map(({ name, type, number, labels }) => [name, type, number, labels]);
  const basis = digest([relation.text, relation.cursorOnly, source.deletes === 'keep', shape, history]);

  const goesOn = request.extent !== 'all' && earlier?.basis === basis;
  const cursor = read.find(({ declared }) => declared.name === source.cursor);
  const compared =
    cursor && !hasXmin && !relation.cursorOnly
      ? await compareByCursor(client, { cursor, read, from, source, earlier: goesOn ? earlier.older : undefined })
      : null;
  function changedRows(): string | null {
    if (!goesOn) return null;
    if (earlier.transaction !== null) return writtenSince(earlier.transaction, now);
    if (compared) return compared.changed;
    if (!cursor || since === null) return null;
    return cursorFrom(cursor, source.overlapSeconds === undefined ? lessOverlap(cursor, since) : since);
  }
  const changed = changedRows();
  const isFlat = read.every(isFlatColumn);
  const rows = changed === null ? from : `${from} where ${changed}`;
  const fetched = await copyRows(client, { columns: read, rows, path: isFlat ? paths.csv : paths.json, isFlat });
  const total = relation.cursorOnly
    ? null
    : changed === null
      ? fetched
      : (compared?.total ?? Number(await ask('count(*)')));

  // With fewer rows than before, it is already plain that the keys will be needed.
  const hasShrunk = source.deletes !== 'keep' && (total ?? 0) < (earlier?.rows ?? 0);
  const givesKeys = hasXmin && changed !== null && (request.extent === 'keys' || hasShrunk);
  const packsKeys = givesKeys
    ? await copyKeys(client, { columns: key, rows: from, path: paths.keys }, total ?? 0)
    : false;
  return {
    extent: changed === null ? 'all' : givesKeys ? 'keys' : 'changes',
    position: {
      database,
      basis,
      transaction: hasXmin ? now : null,
      rows: total,
      ...(compared && { older: compared.older }),
      columns: all.map(({ name }) => name),
    },
    packsKeys,
    hasUniqueKey: Boolean(storage?.hasUniqueKey) && key.every(staysDistinct),
    types: Object.fromEntries(read.map(({ declared, type }) => [declared.name, type])),
    fetched,
    newColumns: newColumnsOf(all, read, request),
  };
}
