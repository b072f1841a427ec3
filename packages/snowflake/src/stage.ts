import { digest } from '@starloom/core';
import { identifier } from './quote.ts';
import type { Settings } from './settings.ts';

/** Where COPY finds a lake's files. The names are quoted and qualified. */
export interface Stage {
  readonly name: string;
  readonly fileFormat: string;
  /** Null for an internal stage, to which each file is first uploaded. */
  readonly url: string | null;
}

export function stageFor({ database, stageSchema }: Settings, lakeUri: string): Stage {
  const url = lakeUri.startsWith('s3://') ? `${lakeUri}/` : null;
  // An existing stage is never changed, so one that is named for its address cannot lead to another lake.
  const name = url === null ? 'STARLOOM_UPLOADS' : `STARLOOM_LAKE_${digest(url).slice(0, 8).toUpperCase()}`;
  return {
    name: identifier(database, stageSchema, name),
    // Nor is a file format, so one with other options needs a new name.
    fileFormat: identifier(database, stageSchema, 'STARLOOM_PARQUET_2'),
    url,
  };
}
