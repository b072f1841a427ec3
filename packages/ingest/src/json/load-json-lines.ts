import { readFileSync } from 'node:fs';
import { dataType, RESPELLED_NUMBER, type Sql, sql } from '@starloom/core';
import { literalPath } from '@starloom/duck';
import type { Fields } from '../fields.ts';
import { MAX_DEPTH } from '../limits.ts';
import type { Load } from '../load/new-rows.ts';
import type { PlainColumns } from '../load/plain-text.ts';
import { type Origin, recordsOf, type TextFile } from '../load/text-rows.ts';
import { typedSelect } from '../load/typed-select.ts';
import type { RawField } from '../raw-record.ts';
import type { Staging } from '../staging.ts';
import type { SampledKey } from './json-sample.ts';

const MAX_ATTEMPTS = 4;
const MAX_KEYS = 500;
/** A number of over 15 digits with a point, which DuckDB would read through a double. */
const LONG_FRACTION = /:\s*-?(?=[\d.]{17})\d+\./;
const RESPELLED = new RegExp(String.raw`(?:"\s*:|[,[])\s*${RESPELLED_NUMBER}`);
const MONGO_WRAPPER = '^[{]"[$]';
const INNER_FRACTION = String.raw`[:,[]-?\d+[.e]`;

/** The keys by which each line of joined files says where it came from. */
export const FILE_KEY = 'starloom:file';
export const ORDINAL_KEY = 'starloom:ordinal';

/** The fast path for JSON lines: DuckDB parses each byte once. Null if the lines need the careful path. */
export async function loadJsonLines(
  staging: Staging,
  path: string,
  sampled: readonly SampledKey[],
  origin: Origin,
): Promise<Load | null> {
  const { fields, newRows } = staging;
  const needsLongFractions = fields.columns.some(({ type }) => dataType(type).raw.needsLongFractions);
  if (needsLongFractions && LONG_FRACTION.test(readFileSync(path, 'latin1'))) return null;
  const isText = (name: string) => fields.columnsOf(name).some(({ type }) => dataType(type).isText);
  const mayRespell =
    !sampled.some(({ name, hasFractions }) => hasFractions && isText(name)) ||
    RESPELLED.test(readFileSync(path, 'latin1'));
  const inFolders = origin === 'joined' ? [] : fields.inFolders(origin.file);
  let keys = sampled;
  for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
    const names = keys.map(({ name }) => name);
    // DuckDB renames keys that are empty or differ only by case.
    const areDistinct = new Set(['', ...names.map((name) => name.toLowerCase())]).size > names.length;
    if (!areDistinct || names.length > MAX_KEYS || !fields.suitFastPath(names)) return null;

    const loaded = await newRows.loadText({
      file: { path, origin },
      template: templateOf(keys),
      select: (files, template, plain) => selectLines(fields, { files, template, keys, inFolders, mayRespell, plain }),
    });
    if (!('fault' in loaded)) {
      for (const name of names) if (name !== FILE_KEY && name !== ORDINAL_KEY) fields.note(name);
      return loaded;
    }
    const newKey = /has unknown key "([^"\n]+)"\n/.exec(loaded.fault)?.[1];
    if (newKey) keys = [...keys, { name: newKey, isNumber: false, isNested: false }];
    else if (loaded.fault.includes('Failed to cast')) keys = keys.map((key) => ({ ...key, isNumber: false }));
    else return null;
  }
  return null;
}

interface Lines {
  readonly files: readonly TextFile[];
  /** The path of `templateOf` its keys. */
  readonly template: string;
  readonly keys: readonly SampledKey[];
  readonly inFolders: readonly RawField[];
  /** False once the file is known to have no number that DuckDB would write with other digits. */
  readonly mayRespell: boolean;
  readonly plain: PlainColumns;
}

/** A number or a nested value arrives as text in DuckDB's own spelling, and a bare NaN as the text NaN. */
function textRereads(value: Sql, mayBeDeep: Sql, mayRespell: boolean): Sql[] {
  // Comparing its start spares nearly all text the patterns. `:` follows the digits, and `\` and `|` the opening brackets.
  const isNested = sql`(${value} < '\' or ${value} >= '{' and ${value} < '|')`;
  const inNested = mayRespell ? `${MONGO_WRAPPER}|${INNER_FRACTION}` : MONGO_WRAPPER;
  const isFraction = sql`${value} < ':' and ${value} >= '-' and regexp_full_match(${value}, '-?\d+[.e][\d.e+-]+')`;
  return [
    sql`${value} = 'NaN'`,
    sql`${value} >= '[' and (${value} = 'nan' or ${isNested} and (${mayBeDeep} or regexp_matches(${value}, ${inNested})))`,
    ...(mayRespell ? [isFraction] : []),
  ];
}

/**
 * Given `columns`, DuckDB passes over unknown keys in silence. It refuses them only when it detected the columns itself
 * and the query uses every one. So it detects them from a one-line template, read ahead of the real file.
 */
function templateOf(keys: readonly SampledKey[]): string {
  return `{${keys.map(({ name, isNumber }) => `${JSON.stringify(name)}:${isNumber ? 0.5 : '"x"'}`).join(',')}}\n`;
}

function selectLines(fields: Fields, { files, template, keys, inFolders, mayRespell, plain }: Lines): Sql {
  const columns = keys.map((key, index) => ({ ...key, value: sql.raw(`c${index}`) }));
  const lines = (path: string) => sql`
    read_json(${[template, path].map(literalPath)}, format = 'newline_delimited', compression = 'uncompressed',
      records = true, sample_size = 1, maximum_sample_files = 1, map_inference_threshold = -1, hive_partitioning = false
    ) as lines(${sql.join(columns.map(({ value }) => value))})`;
  const tag = (key: string) => columns.find(({ name }) => name === key)?.value ?? sql`null`;

  const rereadWhen = columns.flatMap(({ name, value, isNumber, isNested }) => {
    const readers = fields.columnsOf(name);
    if (isNumber) return readers.length > 0 ? [] : [sql`isinf(${value})`];
    const brackets = isNested ? sql` and len(regexp_extract_all(${value}, '[[{]')) >= ${MAX_DEPTH}` : sql``;
    const mayBeDeep = sql`strlen(${value}) >= ${2 * MAX_DEPTH} and ascii(${value}) in (91, 123)${brackets}`;
    if (readers.some((column) => dataType(column.type).isText && !plain.has(column.name)))
      return textRereads(value, mayBeDeep, mayRespell);
    return readers.length > 0 ? [] : [mayBeDeep];
  });
  return typedSelect(
    {
      columns,
      inFolders,
      ...recordsOf(files, lines, 1),
      ...(files[0]?.origin === 'joined' && { file: tag(FILE_KEY), ordinal: tag(ORDINAL_KEY) }),
      rereadWhen,
      fractionMark: '.',
    },
    fields,
  );
}
