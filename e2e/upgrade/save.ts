import { cpSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join, relative } from 'node:path';
import { historyToJSON } from '@temporalio/common/lib/proto-utils';
import Database from 'libsql';
import type { History } from '../guarantees/support/histories.ts';
import { filesBelow } from '../support/reference.ts';
import { type DiskFacts, fixturesOf, modifiedMicros, type Unpacked } from './fixture.ts';

function anonymous(text: string): string {
  return text.replaceAll(`@${hostname()}`, '@host').replaceAll(`'${hostname()}'`, "'host'");
}

function dumpCatalog(home: string): string {
  const catalog = new Database(join(home, 'catalog.sqlite'));
  const texts = (query: string) => catalog.prepare(query).pluck().all().map(String);
  const own = "from sqlite_master where name not like 'sqlite_%'";
  const inserts = texts(`select name ${own} and type = 'table'`).flatMap((table) => {
    const values = texts(`select name from pragma_table_info('${table}')`).map((column) => `quote("${column}")`);
    const rows = texts(`select ${values.join(" || ', ' || ")} from ${table}`);
    return rows.map((row) => `insert into ${table} values (${row})`);
  });
  const statements = [...texts(`select sql ${own}`), ...inserts];
  catalog.close();
  return statements.map((statement) => `${statement};\n`).join('');
}

function diskFacts({ folder, input, lake }: Unpacked): DiskFacts {
  const files = [input, lake].flatMap(filesBelow);
  const inodes = files.map((path) => statSync(path).ino);
  const links = files.flatMap((path, index) => {
    const first = files[inodes.indexOf(inodes[index])];
    return first === path ? [] : [[relative(folder, path), relative(folder, first)]];
  });
  return {
    links: Object.fromEntries(links),
    modifiedMicros: Object.fromEntries(files.map((path) => [relative(folder, path), modifiedMicros(path)])),
    emptyFolders: readdirSync(lake, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isDirectory())
      .map((entry) => join(entry.parentPath, entry.name))
      .filter((path) => readdirSync(path).length === 0)
      .map((path) => relative(folder, path))
      .sort(),
  };
}

/** Saves a project in the form that `unpack` reads. */
export function saveProject(name: string, project: Unpacked, history?: History): void {
  const target = (file: string) => join(fixturesOf(project.release), name, file);
  mkdirSync(target('.'));
  cpSync(project.input, target('raw'), { recursive: true });
  cpSync(project.lake, target('lake'), { recursive: true });
  writeFileSync(target('disk.json'), `${JSON.stringify(diskFacts(project), null, 2)}\n`);
  writeFileSync(target('catalog.sql'), anonymous(dumpCatalog(project.home)));
  if (history)
    writeFileSync(target('history.json'), `${anonymous(JSON.stringify(JSON.parse(historyToJSON(history))))}\n`);
}
