// What the lake's logs hold for each partition. These are stored, and a release drops the fields that it does not know:
// a change to a released format needs a new one.
import * as z from 'zod';
import { ingestReportSchema, stagedColumnSchema } from './ingest.ts';

const count = z.number().int().nonnegative();

/** `key` is the path under the lake's root. */
export const storedFileSchema = z.object({ key: z.string(), bytes: count });

/** One file of a Hive folder. `version` digests its rows; `stamp` is the store's mark for its bytes. */
export const hiveFileSchema = z.object({
  key: z.string(),
  bytes: count,
  rows: count,
  version: z.string(),
  stamp: z.string(),
});

/** A raw file whose records are staged. It stays listed once archived, until a prune. */
const rawFileSchema = z.object({
  path: z.string(),
  bytes: count,
  stamp: z.string(),
  /** The inode's time of change. Absent on S3, in a Delta table, and before lake format 5. */
  changedAt: z.number().optional(),
  /** From the log of a Delta table, where its folders do not say the same. */
  partitionValues: z.record(z.string(), z.string().nullable()).optional(),
  /** It had left the input when the partition was staged. */
  archived: z.literal(true).optional(),
});

/** Pulled sources only: the sum of row hashes that `version` digests. With it a pull need hash only the rows that it changes. */
const sum = z.string().optional();

const slicesSchema = z.record(z.string(), z.object({ rows: count, version: z.string(), sum }));

/** `bytesWritten` counts this patch and the earlier ones of the same data file. */
const patchSchema = storedFileSchema.extend({ rows: count, bytesWritten: count });

/** `digest` is of the files' content. While their `stamp` is the same, they are not read again. */
const watchedFilesSchema = z.record(z.string(), z.object({ stamp: z.string(), digest: z.string() }));

const sinkWriterSchema = z.object({
  id: z.string(),
  /** The same for every attempt of one step of one run. */
  step: z.string(),
  attempt: z.number(),
  host: z.string(),
  pid: z.number(),
});

/** What every kind of manifest says: what a partition was made from, and what it holds. */
const partitionSchema = z.object({
  asset: z.string(),
  partition: z.string().nullable(),
  runId: z.string(),
  builtAt: z.number(),
  /** When its rows last changed, if a later build gave the same. */
  changedAt: z.number().optional(),

  definition: z.string(),
  options: z.record(z.string(), z.string()),
  /** The content version of what was read from each input partition, by step id. */
  inputs: z.record(z.string(), z.string()),
  /** The commit that was read of each input, by asset. */
  inputCommits: z.record(z.string(), count),
  /** A digest of the project's code that its function uses. The definition has only the function's own text. */
  code: z.string().nullable(),
  /** The time of the run that built its rows, which is what its query took for now. Rows without it are not reused. */
  asOf: z.number().optional(),
  /** The files that its query names or that its asset lists, by the name or glob. */
  watchedFiles: watchedFilesSchema.optional(),
  /** Why it is not fresh, whatever its fingerprint. */
  unfinished: z.string().nullable(),
  /** Built while the asset is still shown in an earlier layout. Readers pass over it until all of the new one is there. */
  hidden: z.boolean(),
  /** Set if these rows were not built from the fingerprint above, but brought back from this run or time. */
  restoredTo: z.string().nullable(),

  /** The content version: a digest of the rows, whatever their order, by the algorithm `hashedBy`. */
  version: z.string(),
  sum,
  hashedBy: z.string(),
  rows: count,
  bytes: count,
  /** The rows by the day of their time column, or in an hourly asset by its hour. This is how a late record finds its month. */
  slices: slicesSchema,
  /** The same by the hour, once an hourly table reads the asset. */
  hourSlices: slicesSchema.nullable(),
  /** The same for readers in other zones and readers by key, by the name of their `Slicer`. Null where keys are over the limits. */
  cuts: z.record(z.string(), slicesSchema.nullable()).optional(),
  /** Of a source: the rows that have no time, and where the first of them is. */
  untimed: z.object({ rows: count, example: z.string() }).optional(),
  /** Of a table: the first and last value of the time column, rounded outwards to the millisecond. */
  timeRange: z.object({ firstMs: z.number(), lastMs: z.number() }).optional(),

  /** One file with all the rows, but for those in `patch`. It lacks the columns in `pathValues`. */
  data: storedFileSchema.nullable(),
  /** The records that later pulls have added or marked. They replace those in `data` that have their origin. */
  patch: patchSchema.optional(),
  /** As they were when it was built. Null where a manifest of format 1 does not tell. */
  columns: z.array(stagedColumnSchema).nullable(),
  /** The `basis` of its partitions. Null without partitions, and where `columns` is not the declared list. */
  partitionedBy: z.string().nullable(),
  pathValues: z.record(z.string(), z.union([z.string(), z.number()]).nullable()),
  /** The columns that split it into Hive folders. */
  folders: z.array(z.string()),
});

const sourceSchema = partitionSchema.extend({
  ingest: ingestReportSchema.nullable(),
  /** Columns: `file`, `line`, `reason`, `text`. */
  rejects: storedFileSchema.nullable(),
  /** The ids of the erasures that its rows and rejects have been through, digested. Null if there were none. */
  erasures: z.string().nullable(),
});

const filesSchema = sourceSchema.extend({
  kind: z.literal('files'),
  rawFiles: z.array(rawFileSchema),
  /** Other partitions' raw files that have moved to this one. The next plan takes their rows out of those partitions. */
  movedHere: z.array(z.object({ path: z.string(), stamp: z.string() })).optional(),
  /** The paths among `rawFiles` whose latest rows a restore has left out. */
  leftOut: z.array(z.string()),
  /** Every row was read from its raw file by this definition, and none was carried over from an archived one. */
  readInFull: z.boolean(),
  /** The `READER_VERSION` that staged it. Absent if it was staged before there was one. */
  readerVersion: z.number().optional(),
  /** A digest of all the source's staged files, as they were when its keys were compared across them. */
  settled: z.string().optional(),
});

/** How far a database has been read. */
const databasePositionSchema = z.object({
  /** A digest that tells one database from another. */
  database: z.string(),
  /** A digest of the query, and of all else that must stay as it was for the rest to hold. */
  basis: z.string(),
  /** Every transaction before this one had ended. Null where rows do not say which one wrote them. */
  transaction: z.string().nullable(),
  /** How many rows the table or the query had. Null if they were not counted. */
  rows: count.nullable(),
  /** Where a cursor is asked by: the value to go on from, and digests of the rows below it. */
  older: z.object({ bound: z.string().nullable(), digests: z.string() }).optional(),
  /** All that it had, declared or not. */
  columns: z.array(z.string()),
});

/** Where the next pull goes on from. It holds only while the whole source has the content that `content` digests. */
const positionSchema = z.object({
  content: z.string(),
  /** A digest of the columns and settings that the records were read by. */
  reading: z.string(),
  /** A digest of the key and of `newest`, by which copies were marked. */
  ranking: z.string(),
  database: databasePositionSchema.optional(),
});

const pullSchema = sourceSchema.extend({
  kind: z.literal('pull'),
  /** The highest value that these rows have in the cursor's column. */
  cursor: z.object({ column: z.string(), type: z.string(), value: z.string().nullable() }).optional(),
  /** As of the pull that wrote this partition. Absent up to 0.2.0. */
  position: positionSchema.optional(),
});

/** An artifact is stored as the table of its files. */
const tableSchema = partitionSchema.extend({
  kind: z.literal('table'),
  /** If its key lacks the partition column: the range of each part of the key. Text is cut short. */
  keyRanges: z
    .array(z.object({ column: z.string(), type: z.string(), least: z.string(), greatest: z.string() }))
    .optional(),
  /** On the first of a table's listed keys: the commonest other keys that its rows have. */
  unlistedKeys: z.array(z.object({ key: z.string().nullable(), rows: count })).optional(),
  /** What building its rows warned of, which holds for whoever reuses them. */
  buildWarnings: z.array(z.string()).optional(),
  /** What checking and publishing them warned of. */
  publishWarnings: z.array(z.string()).optional(),
  /** Artifacts only: the files that `data` lists, each with its path in the artifact's directory. */
  files: z.array(storedFileSchema.extend({ path: z.string() })).optional(),
});

/** It has the version and the counts of what was written, and no `data`. */
const sinkSchema = partitionSchema.extend({
  kind: z.literal('sink'),
  /** Who has begun to write the partition, and has not ended. */
  writer: sinkWriterSchema.nullable(),
  /** If the sink owns a table: where the partition was written, and the mark that the table had. */
  sinkTable: z.object({ destination: z.string(), mark: z.string().nullable() }).optional(),
});

/** These alone decide what is fresh. An asset may change its kind and keep its name, so one log can hold several kinds. */
export const manifestSchema = z.discriminatedUnion('kind', [filesSchema, pullSchema, tableSchema, sinkSchema]);

/** What an outside reader finds in a partition's Hive files: the names of the folders above them, and the columns' types. */
const hiveShapeSchema = z.object({
  partitionedBy: z.string().nullable(),
  folders: z.string(),
  types: z.record(z.string(), z.string()),
});

/** What was last exported to a partition's Hive folder. */
export const hiveRecordSchema = z.object({
  partition: z.string().nullable(),
  folder: z.string(),
  /** The key of the data file that it was exported from. Null for a partition with no file. */
  from: z.string().nullable(),
  shape: hiveShapeSchema,
  files: z.array(hiveFileSchema),
});

/** The pipeline that a lake belongs to. */
export const ownerSchema = z.object({ partition: z.null(), name: z.string(), input: z.string() });

type FieldsOf<Union> = Union extends unknown ? keyof Union : never;
/** Each member of the union, with the fields of the others declared absent. */
type Exclusive<One, All = One> = One extends unknown
  ? One & { [_ in Exclude<FieldsOf<All>, keyof One>]?: never }
  : never;

/** A field of another kind cannot be written, and reads as undefined. */
export type Manifest = Exclusive<z.infer<typeof manifestSchema>>;
export type ManifestOf<Kind extends Manifest['kind']> = Extract<Manifest, { kind: Kind }>;
export type Position = z.infer<typeof positionSchema>;
export type DatabasePosition = z.infer<typeof databasePositionSchema>;
export type StoredFile = z.infer<typeof storedFileSchema>;
export type HiveFile = z.infer<typeof hiveFileSchema>;
export type HiveShape = z.infer<typeof hiveShapeSchema>;
export type HiveRecord = z.infer<typeof hiveRecordSchema>;
export type Owner = z.infer<typeof ownerSchema>;
export type RawFile = z.infer<typeof rawFileSchema>;
export type SinkWriter = z.infer<typeof sinkWriterSchema>;
export type WatchedFiles = z.infer<typeof watchedFilesSchema>;
export type Slices = z.infer<typeof slicesSchema>;
export type Slice = Slices[string];

/** The files that hold a partition's rows. */
export function rowFilesOf({ data, patch }: Manifest): StoredFile[] {
  return [data, patch ?? null].filter((file) => file !== null);
}

export function dataFilesOf(manifest: Manifest): StoredFile[] {
  const { rejects = null, files = [] } = manifest;
  return [...rowFilesOf(manifest), rejects, ...files].filter((file) => file !== null);
}

export function ofKind<Kind extends Manifest['kind']>(kind: Kind, manifests: readonly Manifest[]): ManifestOf<Kind>[] {
  return manifests.filter((manifest): manifest is ManifestOf<Kind> => manifest.kind === kind);
}
