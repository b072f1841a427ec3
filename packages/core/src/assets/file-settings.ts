// The settings of a source that reads files.
import { normalizeEncoding } from '@exodus/bytes/encoding-lite.js';
import * as z from 'zod';
import { timeFormatFault } from '../column-types/raw/time-patterns.ts';
import { dataType } from '../column-types/registry.ts';
import { zoneFault } from '../common/zones.ts';
import { type Columns, listColumns, type NamedColumn } from './columns.ts';

const FILE_TYPES = ['csv', 'tsv', 'json', 'parquet', 'xlsx'] as const;

/** Each setting overrides what is detected. */
export interface FileFormat {
  readonly type?: (typeof FILE_TYPES)[number];
  /** A WHATWG label, such as `windows-1252`. The default is UTF-8, and a byte-order mark overrides both. */
  readonly encoding?: string;
  /** With `false`, the cells of a row are in the order of the columns. */
  readonly header?: boolean;
  /**
   * With `true`, the table ends at its first empty row, totals row or row of another width, and a record below that
   * stops the step. `'all'` leaves out whatever is below. With `false`, a totals row is a record.
   */
  readonly footer?: boolean | 'all';
  readonly delimiter?: string;
  /** `null` means that cells are never quoted. */
  readonly quote?: string | null;
  /** What stands before a quote inside a quoted cell. With `quote: null`, it starts `\t`, `\n` and the like. */
  readonly escape?: string;
  /** The unquoted text that stands for null. An empty cell is then empty text. */
  readonly null?: string;
  /** The decimal mark, which says what `1,000` and `1.000` are. */
  readonly decimal?: '.' | ',';
  /** The dotted path to the list of records inside each JSON value. */
  readonly records?: string;
  /** The name of a workbook's sheet. */
  readonly sheet?: string;
  /** Whether each of a workbook's merged cells has their value, or only the first. */
  readonly merged?: 'each' | 'first';
}

export interface FileSettings {
  /** A bad file is then one reject rather than a failed partition. */
  readonly oneRecordPerFile?: boolean;
  /** Globs under `path`. Only files that match are read, whatever their extension. */
  readonly include?: readonly string[];
  /** Globs under `path` of files that are not read. */
  readonly exclude?: readonly string[];
  readonly format?: FileFormat;
  /** Whether the rows of a file that has left the input stay. The default is `keep`. */
  readonly missingFiles?: 'keep' | 'drop';
}

const CHARACTER = 'must be one ASCII character, and no line break.';
const character = z.string(CHARACTER).regex(/^[^\r\n\0\x80-\uffff]$/, CHARACTER);
const filled = (fix: string) => z.string(fix).min(1, fix);
const ENCODING = `must be the label of an encoding, such as 'windows-1252', 'shift_jis' or 'utf-16le'.`;
const isEncoding = (label: string) => ![null, 'replacement'].includes(normalizeEncoding(label));
const GLOBS = `must be a list of globs under \`path\`, such as ['**/*.csv'].`;
const globs = z.array(filled(GLOBS), GLOBS);

const formatSchema = z
  .object(
    {
      type: z.enum(FILE_TYPES, `must be one of ${FILE_TYPES.join(', ')}.`),
      encoding: z.string(ENCODING).refine(isEncoding, ENCODING),
      header: z.boolean('must be true or false.'),
      footer: z.union([z.boolean(), z.literal('all')], "must be true, false or 'all'."),
      delimiter: character,
      quote: character.nullable(),
      escape: character,
      null: z.string(String.raw`must be text, such as '\\N'.`),
      decimal: z.enum(['.', ','], `must be '.' or ','.`),
      records: filled(`must be a dotted path, such as 'data.items'.`),
      sheet: filled('must be the name of a sheet.'),
      merged: z.enum(['each', 'first'], `must be 'each' or 'first'.`),
    },
    `must be an object, such as { delimiter: ';' }.`,
  )
  .partial();

const settingsSchema = z
  .object({
    include: globs.min(1, GLOBS),
    exclude: globs,
    format: formatSchema.refine(
      (given) => given.delimiter === undefined || ![given.quote, given.escape].includes(given.delimiter),
      'needs a delimiter that differs from its quote and its escape.',
    ),
    missingFiles: z.enum(['keep', 'drop'], `must be 'keep' or 'drop'.`),
  })
  .partial();

/** Each setting's name, with the names inside it if it has any. A name that is not here is reported as unknown. */
export const FILE_SETTING_NAMES: Readonly<Record<keyof FileSettings, readonly string[] | null>> = {
  oneRecordPerFile: null,
  include: null,
  exclude: null,
  format: Object.keys(formatSchema.shape),
  missingFiles: null,
};

/** Those that change what is read from a file. One that is not set must be undefined, so that digests stay the same. */
export function fileDigestParts({ format }: FileSettings): Record<string, unknown> {
  return { format };
}

function columnFault({ name, type, format, zone, clockChange }: NamedColumn): string | null {
  const { time, formats } = dataType(type);
  if (format !== undefined && formats)
    return formats.includes(format) && zone === undefined
      ? null
      : `${name} takes only .format() with ${formats.join(' or ')}.`;
  if (format !== undefined && !time) return `${name} is no date or timestamp, so it takes no .format().`;
  if (zone !== undefined && time !== 'instant') return `${name} is no timestamp, so it takes no .zone().`;
  if (![undefined, 'before', 'after'].includes(clockChange)) return `${name}: clockChange must be 'before' or 'after'.`;
  const fault =
    (format === undefined ? null : timeFormatFault(format)) ?? (zone === undefined ? null : zoneFault(zone));
  return fault && `${name}: ${fault}`;
}

/** Each with its fix. */
export function fileSettingFaults(source: FileSettings & { readonly columns: Columns }): string[] {
  const issues = settingsSchema.safeParse(source).error?.issues ?? [];
  return [
    ...issues.map(({ path, message }) => `\`${path.filter((part) => typeof part === 'string').join('.')}\` ${message}`),
    ...listColumns(source.columns).flatMap((column) => columnFault(column) ?? []),
  ];
}
