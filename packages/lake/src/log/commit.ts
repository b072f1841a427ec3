// The stored form of a log: its file names, its commits and its checkpoints.
import { StarloomError } from '@starloom/core';
import * as z from 'zod';

/** `upgrade` reads the released formats, 1 and 4. */
export const LAKE_FORMAT = 5;

/** Null for an asset without partitions. */
export type Key = string | null;

/** What a log holds for one partition. */
export interface Entry {
  readonly partition: Key;
}

const headerSchema = z.object({
  format: z.literal([4, LAKE_FORMAT]),
  /** Its number in the log, from 1. */
  version: z.number().int().positive(),
  /** Random, so that no two writers' commits have the same bytes. */
  id: z.string(),
  at: z.number(),
  runId: z.string(),
  /** What made it, such as `build`, `upgrade` or `rename`. */
  operation: z.string(),
  /** On the last commit under an asset's old name. */
  renamedTo: z.string().optional(),
  /** On the first commit under its new name. */
  renamedFrom: z.string().optional(),
  remove: z.array(z.string().nullable()),
});

/** A checkpoint has the same form: a copy of one commit, with every partition of that version in `put`. */
export type Commit<E extends Entry> = z.infer<typeof headerSchema> & { readonly put: readonly E[] };

export type Edit<E extends Entry> = Pick<Commit<E>, 'put' | 'remove'>;

/** What an erasure leaves of a commit. A later checkpoint stands for it. */
export const EMPTIED = '{}';

const DIGITS = 12;

export function fileName(version: number): string {
  return `${String(version).padStart(DIGITS, '0')}.json`;
}

/** Null for the other files that editors and file browsers leave in a folder. */
export function versionOf(key: string): number | null {
  const digits = /\/(\d{12})\.json$/.exec(key)?.[1];
  return digits === undefined ? null : Number(digits);
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function refuseNewerFormat(json: unknown, file: string): void {
  const format = z.object({ format: z.number() }).safeParse(json).data?.format ?? LAKE_FORMAT;
  if (format <= LAKE_FORMAT) return;
  throw new StarloomError(
    'usage',
    `${file} was written by a newer Starloom (format ${format}; this one reads ${LAKE_FORMAT}). Upgrade Starloom.`,
    { file },
  );
}

// Zod compiles each schema when it is first used, and a lake has several logs for every asset.
const schemas = new WeakMap<object, z.ZodType>();

/** Gives a function that reads commits. That gives null for a damaged one, and throws for one of a newer format. */
export function commitParser<E extends Entry>(entry: z.ZodType<E>): (text: string, file: string) => Commit<E> | null {
  const schema = (schemas.get(entry) ?? headerSchema.extend({ put: z.array(entry) })) as z.ZodType<Commit<E>>;
  schemas.set(entry, schema);
  return (text, file) => {
    const json = parseJson(text);
    const commit = schema.safeParse(json).data ?? null;
    if (commit === null) refuseNewerFormat(json, file);
    return commit;
  };
}
