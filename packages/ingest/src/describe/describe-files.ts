// Looks at raw files, and says how a source would declare them.
import {
  type FileFormat,
  looseName,
  partitionOfPath,
  type RawValue,
  readerOf,
  StarloomError,
  UNDATED,
  unwrapExtended,
} from '@starloom/core';
import type { InputFile } from '../contract.ts';
import { folderValues } from '../folder-values.ts';
import { BadFile } from '../raw-record.ts';
import { type InferredType, inferType } from './infer-type.ts';
import { type FileSample, type Sampling, sampleFile } from './sample-file.ts';
import { snakeCase } from './snake-case.ts';

const MAX_COLUMNS = 500;

export interface FoundColumn extends InferredType {
  readonly name: string;
  /** The raw field, where the column's name would not find it. */
  readonly field?: string;
  readonly key?: boolean;
  readonly notNull?: boolean;
}

export interface FoundSource {
  readonly columns: readonly FoundColumn[];
  readonly format: FileFormat;
  readonly partitions: { readonly scheme: 'daily' | 'monthly'; readonly column: string } | undefined;
  /** How many records it goes by, and whether those are all that the files have. */
  readonly records: number;
  readonly isWhole: boolean;
}

interface Sampled extends FileSample {
  readonly path: string;
}

type Value = RawValue & { readonly path: string };

/** Spellings of a field are one column, unless a record has both. */
function valuesByField(samples: readonly Sampled[]): Map<string, Value[]> {
  const byField = new Map<string, Value[]>();
  const spellings = new Map<string, string>();
  for (const { records, path } of samples) {
    for (const own of records) {
      const has = (name: string) => own.some((field) => field.name === name);
      const inFolders = folderValues(path).filter(
        ({ name }) => !own.some((field) => looseName(field.name) === looseName(name)),
      );
      for (const field of [...own, ...inFolders]) {
        const usual = byField.has(field.name) ? field.name : spellings.get(looseName(field.name));
        const name = usual === undefined || (usual !== field.name && has(usual)) ? field.name : usual;
        if (!byField.has(name)) {
          byField.set(name, []);
          spellings.set(looseName(name), name);
        }
        byField.get(name)?.push({ ...unwrapExtended(field), path });
      }
    }
  }
  return byField;
}

/** Files with dates in their paths, and a column whose times mostly agree with them. */
function findPartitions(
  paths: readonly string[],
  column: FoundColumn,
  values: readonly Value[],
  { notation }: Sampled,
) {
  const grain = (['day', 'month'] as const).find((one) =>
    paths.every((path) => partitionOfPath(path, one) !== UNDATED),
  );
  if (!grain || (column.type !== 'date' && column.type !== 'timestamp')) return undefined;
  const keys = new Map(paths.map((path) => [path, partitionOfPath(path, grain)]));
  const agreeing = values.filter((value) => {
    const time = new Date(Number(readerOf(column).parse(value, notation)) / 1000);
    return time.toJSON()?.startsWith(keys.get(value.path) ?? UNDATED);
  });
  return agreeing.length * 2 > values.length
    ? ({ scheme: grain === 'day' ? 'daily' : 'monthly', column: column.name } as const)
    : undefined;
}

async function sampleFiles(files: readonly InputFile[], sampling: Sampling): Promise<Sampled[]> {
  const samples: Sampled[] = [];
  for (const file of files) {
    const sample = await sampleFile(file, sampling).catch((error) => {
      throw error instanceof BadFile ? new StarloomError('data', `${file.path}: ${error.message}`) : error;
    });
    if (sample?.records.length) samples.push({ ...sample, path: file.path });
  }
  return samples;
}

/** `files` are some or all of those at `paths`. */
export async function describeFiles(
  files: readonly InputFile[],
  paths: readonly string[],
  sampling: Sampling,
): Promise<FoundSource> {
  const samples = await sampleFiles(files, sampling);
  const [first] = samples;
  const byField = valuesByField(samples);
  if (!first || byField.size === 0 || byField.size > MAX_COLUMNS) {
    const fault = byField.size > 0 ? `over ${MAX_COLUMNS} fields` : 'no records';
    throw new StarloomError(
      'data',
      `${files[0]?.path} has ${fault}. Point at JSON, CSV, Parquet or .xlsx files, or write the source by hand.`,
    );
  }

  const records = samples.reduce((sum, sample) => sum + sample.records.length, 0);
  const columns: FoundColumn[] = [];
  let partitions: FoundSource['partitions'];
  for (const [field, values] of byField) {
    // Folders such as year=2025 only repeat the time that the partitions go by.
    const isInFiles = samples.some((sample) => sample.records[0]?.some(({ name }) => name === field));
    if (partitions && !isInFiles && /^(year|month|day|hour)$/.test(field) && first.path.includes(`${field}=`)) continue;
    const wanted = snakeCase(field, `column_${columns.length + 1}`);
    let name = wanted;
    for (let count = 2; columns.some((other) => other.name === name); count++) name = `${wanted}_${count}`;
    const stored = samples.find(({ types }) => types?.has(field))?.types?.get(field);
    const hasTwin = [...byField.keys()].some((other) => other !== field && looseName(other) === looseName(field));
    const isFoundByName = hasTwin ? name === field : looseName(name) === looseName(field);
    const column = {
      name,
      ...(!isFoundByName && { field }),
      ...(stored ? { type: stored } : inferType(name, values, first.notation)),
    };

    const texts = values.flatMap(({ kind, text }) => (kind === 'null' || text.trim() === '' ? [] : [text]));
    // Only a first column that is named as an id: any other may be unique by chance, and a wrong key hides rows.
    const isId =
      (name === 'id' || (columns.length === 0 && /(^|_)(id|uuid|key|no|number)$/.test(name))) &&
      ['int', 'bigint', 'text'].includes(column.type);
    const key = isId && records > 1 && new Set(texts).size === records && !columns.some((other) => other.key);
    const timed: FoundSource['partitions'] = partitions ? undefined : findPartitions(paths, column, values, first);
    partitions ??= timed;
    columns.push({ ...column, key, notNull: timed !== undefined && texts.length === records });
  }
  const format = Object.assign({}, ...samples.map((sample) => sample.format));
  return {
    columns,
    format,
    partitions,
    records,
    isWhole: files.length === paths.length && samples.every(({ isWhole }) => isWhole),
  };
}
