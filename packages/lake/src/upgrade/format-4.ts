// Format 4 had the logs of format 5. Its manifests have no kind, and the fields of every kind.
import { manifestSchema } from '@starloom/core';
import * as z from 'zod';

const flatSchema = z.looseObject({
  ingest: z.unknown(),
  sum: z.string().optional(),
  rawFiles: z.array(z.unknown()),
  data: z.unknown(),
  columns: z.unknown(),
  restoredTo: z.unknown(),
  inputs: z.record(z.string(), z.string()),
  inputCommits: z.record(z.string(), z.number()),
  builtAt: z.number(),
  version: z.string(),
  rows: z.number(),
});

function kindOf({
  ingest,
  sum,
  rawFiles,
  data,
  columns,
  restoredTo,
  inputs,
  version,
  rows,
}: z.infer<typeof flatSchema>) {
  if (sum !== undefined) return 'pull';
  if (ingest || rawFiles.length > 0) return 'files';
  if (data || columns || restoredTo) return 'table';
  // An empty partition of a table may have nothing to show either. A sink has its input's version, once it is written.
  return rows > 0 || version === '' || Object.values(inputs).includes(version) ? 'sink' : 'table';
}

function withKind(json: unknown): unknown {
  if (typeof json !== 'object' || json === null || 'kind' in json) return json;
  const flat = flatSchema.safeParse(json).data;
  if (flat === undefined) return json;
  // What 0.1.0 built records no commits. It is left without a time, by which the engine knows to check it.
  const time = Object.keys(flat.inputCommits).length > 0 && { asOf: flat.builtAt };
  return { ...flat, kind: kindOf(flat), ...time };
}

/** Reads a manifest of either format. The fields of other kinds are dropped. */
export const storedManifestSchema = z.preprocess(withKind, manifestSchema);
