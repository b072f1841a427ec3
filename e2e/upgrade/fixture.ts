import { cpSync, existsSync, linkSync, mkdirSync, readFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { type Places, placesIn } from '../guarantees/support/project.ts';
import { REPOSITORY } from '../support/cli.ts';

export type Release = '0.1.0' | '0.2.0';

export const fixturesOf = (release: Release) => join(REPOSITORY, 'e2e/test/fixtures', release);
export const RECORDED_IN = '/tmp/starloom-fixture';

/** What git does not keep of a folder. Paths are relative to it. */
export interface DiskFacts {
  readonly modifiedMicros: Readonly<Record<string, number>>;
  readonly emptyFolders: readonly string[];
  /** For each hard link, the first path of the same file. */
  readonly links?: Readonly<Record<string, string>>;
}

export interface Unpacked extends Places {
  readonly release: Release;
  readonly folder: string;
  readonly config: string;
  /** Where the pipeline notes its calls, and where its sink writes. */
  readonly notes: string;
}

/** As Starloom measures it, to tell whether a file has changed. */
export const modifiedMicros = (path: string) => Math.round(statSync(path).mtimeMs * 1000);

/** A time goes to the system as a float of seconds, which some versions of Node cut off and others round. */
function setModified(path: string, micros: number): void {
  for (const margin of [0, 0.25, 0.5]) {
    const seconds = (micros + margin) / 1e6;
    utimesSync(path, seconds, seconds);
    if (modifiedMicros(path) === micros) return;
  }
  throw new Error(`The disk of ${path} does not keep times to the microsecond.`);
}

/** Makes a project of a release's pipeline in `folder`, with no input, lake or home. */
export function emptyProject(release: Release, folder: string): Unpacked {
  const [config, notes] = [join(folder, 'starloom.config.ts'), join(folder, 'notes')];
  mkdirSync(notes, { recursive: true });
  cpSync(join(fixturesOf(release), 'starloom.config.ts'), config);
  return { ...placesIn(folder), release, folder, config, notes };
}

/** Puts a saved project in `folder`, as if its release had written it there. */
export function unpack(release: Release, name: 'built' | 'in-flight', folder: string): Unpacked {
  const project = emptyProject(release, folder);
  const saved = (file: string) => join(fixturesOf(release), name, file);
  cpSync(saved('raw'), project.input, { recursive: true });
  cpSync(saved('lake'), project.lake, { recursive: true });
  const disk: DiskFacts = JSON.parse(readFileSync(saved('disk.json'), 'utf8'));
  for (const path of disk.emptyFolders) mkdirSync(join(folder, path), { recursive: true });
  for (const [path, first] of Object.entries(disk.links ?? {})) {
    rmSync(join(folder, path));
    linkSync(join(folder, first), join(folder, path));
  }
  for (const [path, micros] of Object.entries(disk.modifiedMicros)) setModified(join(folder, path), micros);

  mkdirSync(project.home);
  changeCatalog(project.home, readFileSync(saved('catalog.sql'), 'utf8').replaceAll(RECORDED_IN, folder));
  return project;
}

/** Runs SQL on a home's catalog without migrating it, which is for the code under test to do. */
export function changeCatalog(home: string, statements: string): void {
  const catalog = new Database(join(home, 'catalog.sqlite'));
  try {
    catalog.exec(`pragma journal_mode = wal; begin; ${statements}; commit`);
  } finally {
    catalog.close();
  }
}

/** The calls of the pipeline's `build` and `write` functions, sorted, such as `totals 2025-03`. */
export function callsIn({ notes }: Unpacked): string[] {
  const file = join(notes, 'calls.txt');
  return existsSync(file) ? readFileSync(file, 'utf8').trimEnd().split('\n').sort() : [];
}
