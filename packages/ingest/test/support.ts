import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { type Source, sql } from '@starloom/core';
import { openEngine, readParquet } from '@starloom/duck';
import { events } from '@starloom/sparkify/events';
import { afterAll, vi } from 'vitest';
import type { KeptRecords } from '../src/contract.ts';
import { stageRecords } from '../src/stage-records.ts';

export { rawSongs } from '@starloom/sparkify/raw-songs';
export { events };

export type Files = Record<string, string | Uint8Array>;

const root = mkdtempSync(join(tmpdir(), 'starloom-ingest-'));
const engine = await openEngine({ threads: 2, memoryBytes: 500e6, spillDirectory: join(root, 'spill') });
export const db = await engine.connect();

afterAll(() => {
  db.close();
  engine.close();
  rmSync(root, { recursive: true, force: true });
  // Test files share a process, and the next one needs all this anew.
  vi.resetModules();
});

export function folderOf(files: Files = {}) {
  const folder = mkdtempSync(join(root, 'folder-'));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

type Earlier = Omit<KeptRecords, 'reread'> & Partial<Pick<KeptRecords, 'reread'>>;

interface Settings {
  source?: Source;
  kept?: Earlier | readonly Earlier[];
  signal?: AbortSignal;
}

/** Stages these files as one partition, and reads back all that it wrote. */
export async function stage(
  files: Files,
  { source = events, kept = [], signal = new AbortController().signal }: Settings = {},
) {
  const input = folderOf(files);
  const directory = folderOf();
  const warnings: string[] = [];
  const staged = await stageRecords({
    // These tests look at the rejects, which by default fail the partition.
    source: { maxRejects: { records: 10, percent: 1 }, ...source },
    files: Object.keys(files)
      .sort()
      .map((path) => ({ path, localPath: join(input, path), bytes: files[path].length })),
    kept: [kept].flat().map((earlier) => ({ reread: [], ...earlier })),
    db,
    engine,
    directory,
    log: { info() {}, warn: (message) => warnings.push(message) },
    signal,
  }).finally(() => rmSync(input, { recursive: true }));

  const all = await db.all(sql`from ${readParquet([staged.dataPath])} order by _file, _line`);
  const rejects = staged.rejectsPath
    ? await db.all(sql`select * replace (line::int as line) from ${readParquet([staged.rejectsPath])}`)
    : [];
  const rows = all
    .filter((row) => !row._duplicate)
    .map((row) => Object.fromEntries(Object.keys(source.columns).map((name) => [name, row[name]])));
  return { ...staged, all, rows, rejects, warnings };
}

export const START_MS = 1541105830796;

/** A raw play, as the app writes it. */
export function play(index: number, changes = {}) {
  return {
    artist: 'Björk',
    auth: 'Logged In',
    firstName: 'Zoë',
    gender: 'F',
    itemInSession: index,
    lastName: 'O’Neil',
    length: 246.30812,
    level: 'free',
    location: 'Phoenix-Mesa, AZ; "the Valley"',
    page: 'NextSong',
    registration: 1540344794796,
    sessionId: 139,
    song: `Song ${index}`,
    ts: START_MS + index * 1000,
    userAgent: '"Mozilla/5.0"',
    userId: '39',
    ...changes,
  };
}

/** The row that `play` must become. */
export function playRow(index: number, changes = {}) {
  return {
    ts: new Date(START_MS + index * 1000),
    user_id: 39,
    session_id: 139n,
    item_in_session: index,
    page: 'NextSong',
    artist: 'Björk',
    song: `Song ${index}`,
    length: 246.30812,
    level: 'free',
    first_name: 'Zoë',
    last_name: 'O’Neil',
    gender: 'F',
    location: 'Phoenix-Mesa, AZ; "the Valley"',
    user_agent: '"Mozilla/5.0"',
    ...changes,
  };
}

export function song(id: string, changes = {}) {
  return {
    num_songs: 1,
    song_id: id,
    title: `Title ${id}`,
    duration: 213.9424,
    year: 2009,
    artist_id: 'AR1',
    artist_name: 'Adelitas Way',
    artist_location: '',
    artist_latitude: null,
    artist_longitude: null,
    ...changes,
  };
}

export const times = <Item>(count: number, make: (index: number) => Item) =>
  Array.from({ length: count }, (_, index) => make(index));

/** Text stands as it is. */
export const jsonLines = (records: readonly unknown[]) =>
  records.map((record) => `${typeof record === 'string' ? record : JSON.stringify(record)}\n`).join('');

export function csv(records: readonly object[], delimiter = ',') {
  const cell = (value: unknown) => {
    const text = String(value ?? '');
    return text.includes(delimiter) || /["\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return [Object.keys(records[0]), ...records.map(Object.values)]
    .map((row) => `${row.map(cell).join(delimiter)}\n`)
    .join('');
}

/** A play in which one field is written exactly so. */
export const playWith = (index: number, field: string, json: string) =>
  JSON.stringify(play(index, { [field]: '@' })).replace('"@"', () => json);
