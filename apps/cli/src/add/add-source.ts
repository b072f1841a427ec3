import { cpSync, existsSync, statSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { plural, StarloomError } from '@starloom/core';
import { snakeCase } from '@starloom/ingest';
import type { CommonFlags } from '../flags.ts';
import { plain, print, printJson } from '../output/terminal.ts';
import { resolveSettings } from '../settings.ts';
import { definitionText } from './definition-text.ts';
import { findFiles, lookAtFiles } from './look-at-files.ts';
import { placeFor, writeDefinition } from './write-definition.ts';

/** Without extensions, or the date of one day's export. */
function nameFrom(path: string): string {
  return snakeCase(
    basename(path)
      .replace(/\..*/, '')
      .replace(/[-_ ]?\d{4}[-_]?\d\d.*/, ''),
    'records',
  );
}

export async function addSource(flags: CommonFlags, given: string, chosenName: string | undefined): Promise<void> {
  const settings = await resolveSettings(flags, 'fallback');
  const name = chosenName ?? nameFrom(given);
  const place = placeFor(settings, name);
  const found = await findFiles(settings, given);
  const { outside } = found;
  // A folder of its own, so that later files can join it.
  const folder = join(settings.input, name);
  if (outside && existsSync(folder))
    throw new StarloomError(
      'usage',
      `${folder} exists, so nothing was written. Move the files into it and name that folder, or choose another --name.`,
    );

  const described = await lookAtFiles(found, name, outside ? name : found.path);
  const definition = definitionText(described);
  const isListed = await writeDefinition(place, definition);
  if (outside)
    cpSync(outside, statSync(outside).isDirectory() ? folder : join(folder, basename(outside)), {
      recursive: true,
      dereference: true,
    });

  const { file, configFile, specifier } = place;
  if (flags.json) return printJson({ file, source: `raw_${name}`, table: name, isListed, copiedTo: outside && folder });
  const nearby = (path: string) => relative(process.cwd(), path);
  const lines = [
    `Wrote ${nearby(file)}, going by ${plural(described.records, 'record')}:\n\n${definition.text}`,
    ...(outside
      ? [`Copied ${given} into ${nearby(folder)}, which is what the source reads. Put later files there.`]
      : []),
    isListed
      ? `Added ${definition.exportName} to ${nearby(configFile)}. Build it with: starloom run ${name}`
      : `In ${nearby(configFile)}, import { ${definition.exportName} } from '${specifier}' and add it to \`assets\`.`,
  ];
  print(plain(lines.join('\n')));
}
