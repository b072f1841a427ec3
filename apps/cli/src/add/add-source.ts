import { cpSync, existsSync, statSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { FILE_SETTING_NAMES, type FileFormat, fileSettingFaults, plural, StarloomError } from '@starloom/core';
import { snakeCase } from '@starloom/ingest';
import type { CommonFlags } from '../flags.ts';
import { plain, print, printJson } from '../output/terminal.ts';
import { resolveAnySettings, type Settings } from '../settings.ts';
import { type DescribedSource, definitionText } from './definition-text.ts';
import { findFiles, lookAtFiles } from './look-at-files.ts';
import { lookAtPostgres, matchTables } from './look-at-postgres.ts';
import { listingSteps, placeFor, writeDefinition } from './write-definition.ts';

const nearby = (path: string) => relative(process.cwd(), path);

/** Without extensions, or the date of one day's export. */
function nameFrom(path: string): string {
  return snakeCase(
    basename(path)
      .replace(/\..*/, '')
      .replace(/[-_ ]?\d{4}[-_]?\d\d.*/, ''),
    'records',
  );
}

export interface AddFlags extends CommonFlags {
  readonly name?: string;
  /** The variable that holds the database's URL. */
  readonly postgres?: string;
  /** Settings of the source's `format`, as they were typed. */
  readonly format?: Readonly<Record<string, string>>;
}

function formatFrom({ format: typed = {} }: AddFlags): FileFormat {
  const known = FILE_SETTING_NAMES.format ?? [];
  const unknown = Object.keys(typed).find((name) => !known.includes(name));
  if (unknown) throw new StarloomError('usage', `--format has no setting "${unknown}". It takes ${known.join(', ')}.`);
  const parsed = (name: string, text: string) =>
    /^((header|footer)=(true|false)|quote=null)$/.test(`${name}=${text}`) ? JSON.parse(text) : text;
  const format = Object.fromEntries(Object.entries(typed).map(([name, text]) => [name, parsed(name, text)]));
  const [fault] = fileSettingFaults({ format, columns: {} });
  if (fault) throw new StarloomError('usage', fault);
  return format;
}

interface Looked {
  readonly described: DescribedSource;
  /** What the definition goes by, in words. */
  readonly basis: string;
  /** Files that lie outside the input. */
  readonly copy?: { readonly from: string; readonly to: string };
}

async function fromFiles(settings: Settings, given: string, name: string, format: FileFormat): Promise<Looked> {
  const found = await findFiles(settings, given);
  const { outside } = found;
  // A folder of its own, so that later files can join it.
  const folder = join(settings.input, name);
  if (outside && existsSync(folder))
    throw new StarloomError(
      'usage',
      `${folder} exists, so nothing was written. Move the files into it and name that folder, or choose another --name.`,
    );
  const described = await lookAtFiles(found, {
    name,
    path: outside ? name : found.path,
    given: format,
    memoryBytes: settings.memoryBytes,
  });
  return {
    described,
    basis: plural(described.records, 'record'),
    ...(outside && { copy: { from: outside, to: folder } }),
  };
}

/** A table that the project has already is passed over, so that the command also adds those that are new. */
async function addTables(flags: AddFlags, settings: Settings, variable: string, pattern: string): Promise<void> {
  if (flags.name !== undefined)
    throw new StarloomError('usage', `${pattern} may match several tables, so it takes no --name.`);
  const taken = new Set(settings.pipeline.assets.map(({ name }) => name.toLowerCase()));
  const tables = await matchTables(variable, pattern);
  const skipped = tables.filter(({ name }) => taken.has(name) || taken.has(`raw_${name}`));
  const planned = [];
  for (const { table, name } of tables.filter((one) => !skipped.includes(one)))
    planned.push({
      place: placeFor(settings, name),
      definition: definitionText(await lookAtPostgres(variable, table, name)),
    });

  const [added, lines] = [[] as object[], [] as string[]];
  for (const { place, definition } of planned) {
    const { file, name, modelFile } = place;
    const isListed = await writeDefinition(place, definition);
    added.push({ file, modelFile, source: `raw_${name}`, table: name, isListed, copiedTo: null });
    const todo = isListed ? '' : ` In the config, ${listingSteps(place, definition)}`;
    lines.push(`Wrote ${nearby(file)} and ${nearby(modelFile)}.${todo}`);
  }
  if (flags.json) return printJson({ added, skipped: skipped.map(({ table }) => table) });
  for (const { table, name } of skipped)
    lines.push(`Passed over ${table}, since the pipeline already has ${taken.has(name) ? name : `raw_${name}`}.`);
  if (added.length > 0) lines.push(`Added ${plural(added.length, 'table')}. Build with: starloom run`);
  print(plain(lines.join('\n')));
}

export async function addSource(flags: AddFlags, given: string): Promise<void> {
  if (/^postgres(ql)?:/.test(given))
    throw new StarloomError(
      'usage',
      'Put the URL in a variable, and name the table: starloom add source orders --postgres DATABASE_URL',
    );
  const { postgres } = flags;
  const settings = await resolveAnySettings(flags, 'fallback');
  if (postgres && given.includes('*')) return addTables(flags, settings, postgres, given);
  const name = flags.name ?? nameFrom(postgres ? given.replace(/^.*\./, '') : given);
  const place = placeFor(settings, name);
  const { described, basis, copy }: Looked = postgres
    ? { described: await lookAtPostgres(postgres, given, name), basis: "the table's columns" }
    : await fromFiles(settings, given, name, formatFrom(flags));
  const definition = definitionText(described);
  const isListed = await writeDefinition(place, definition);
  if (copy) {
    const target = statSync(copy.from).isDirectory() ? copy.to : join(copy.to, basename(copy.from));
    cpSync(copy.from, target, { recursive: true, dereference: true });
  }

  const { file, configFile, modelFile } = place;
  if (flags.json)
    return printJson({ file, modelFile, source: `raw_${name}`, table: name, isListed, copiedTo: copy?.to ?? null });
  const lines = [
    `Wrote ${nearby(file)}, going by ${basis}:\n\n${definition.text}`,
    `Wrote ${nearby(modelFile)}, a table to start from:\n\n${definition.model}`,
    ...(copy
      ? [`Copied ${given} into ${nearby(copy.to)}, which is what the source reads. Put later files there.`]
      : []),
    isListed
      ? `Added ${definition.exportName} to ${nearby(configFile)}. Build it with: starloom run ${name}`
      : `In ${nearby(configFile)}, ${listingSteps(place, definition)}`,
  ];
  print(plain(lines.join('\n')));
}
