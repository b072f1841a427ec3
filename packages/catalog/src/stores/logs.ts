import type { LogEntry } from '@starloom/core';
import type { LogStore } from '../catalog.ts';
import { type Database, storableText, type Writer } from '../database/database.ts';
import { toLogEntry } from '../records.ts';

export function putLogs({ put }: Writer, entries: readonly LogEntry[]): Promise<void> {
  return put(
    'logs',
    entries.map(({ runId, asset, partition, at, level, message }) => ({
      run_id: runId,
      asset,
      partition,
      at,
      level,
      message,
    })),
  );
}

const identityOf = (entry: LogEntry) =>
  JSON.stringify([entry.runId, entry.asset, entry.partition, entry.at, entry.level, storableText(entry.message)]);

export function logStore({ db, write }: Database): LogStore {
  return {
    async append(entries) {
      if (entries.length === 0) return;
      await write(async (writer) => {
        // Lines have no key of their own, so a repeated call is known by their content and their millisecond.
        const stored = await writer.db
          .selectFrom('logs')
          .selectAll()
          .where('run_id', 'in', [...new Set(entries.map((entry) => entry.runId))])
          .where('at', '>=', Math.floor(entries.reduce((earliest, entry) => Math.min(earliest, entry.at), Infinity)))
          .execute();
        const seen = new Set(stored.map((row) => identityOf(toLogEntry(row))));
        await putLogs(
          writer,
          entries.filter((entry) => !seen.has(identityOf(entry))),
        );
      });
    },

    async warnings(runId, limit) {
      const rows = await db
        .selectFrom('logs')
        .selectAll()
        .where('run_id', '=', runId)
        .where('level', '=', 'warn')
        .orderBy('id')
        .limit(limit)
        .execute();
      return rows.map(toLogEntry);
    },

    async warningsOf(asset) {
      const rows = await db
        .selectFrom('logs')
        .selectAll()
        .where('asset', '=', asset)
        .where('level', '=', 'warn')
        .execute();
      return rows.map(toLogEntry);
    },
  };
}
