// The calls of a pipeline's own functions. What each takes and gives is plain data, so any process can make one.
import { createWriteStream, existsSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline as pipe } from 'node:stream/promises';
import {
  type Asset,
  type CursorValue,
  type DatabaseAnswer,
  type DatabaseRequest,
  type PartitionFile,
  PULLED_FILE,
  relationNamed,
  SINK_TABLE,
  type SinkContext,
  StarloomError,
  sql,
  type TableClaim,
  type TableWrite,
} from '@starloom/core';
import { createHttp } from '../common/http.ts';
import { type CodeResources, type InputRows, withPlace, withUserCode } from '../common/user-code.ts';
import { isRows } from '../queries/given-rows.ts';
import { type WrittenRows, writeRows } from '../queries/write-rows.ts';
import { pulledLines } from './pulled-lines.ts';

export interface Jobs {
  readonly build: {
    readonly given: {
      readonly key: string | null;
      readonly inputs: ReadonlyMap<string, string>;
      readonly directories: ReadonlyMap<string, string>;
    };
    readonly result: Omit<WrittenRows, 'rows'>;
  };
  readonly write: {
    readonly given: {
      readonly key: string | null;
      readonly rows: string;
      readonly context: Pick<SinkContext, 'partition' | 'rowCount' | 'isOldLayout' | 'lakeUri'>;
      readonly file: (Omit<PartitionFile, 'local'> & { readonly path: string }) | null;
      readonly claim: TableClaim;
    };
    /** Null unless the sink owns a table. */
    readonly result: TableWrite | null;
  };
  readonly pull: {
    readonly given: { readonly since: CursorValue | null } & Pick<DatabaseRequest, 'extent' | 'position'>;
    readonly result: {
      /** Of JSON lines, or of CSV. */
      readonly path: string;
      /** There is a file only if the answer's extent is `keys`. */
      readonly keysPath: string;
      /** Null unless the records are a database's. */
      readonly database: DatabaseAnswer | null;
    };
  };
}

export type JobKind = keyof Jobs;
export type Job<Kind extends JobKind> = Jobs[Kind]['given'] & { readonly asset: string };

export const asTexts = (inputs: InputRows) => new Map([...inputs].map(([alias, { text }]) => [alias, text]));

function assetOf<Kind extends Asset['kind']>(
  { pipeline }: CodeResources,
  name: string,
  kind: Kind,
): Asset & { kind: Kind } {
  const asset = pipeline.asset(name);
  const isOfKind = (one: Asset): one is Asset & { kind: Kind } => one.kind === kind;
  if (isOfKind(asset)) return asset;
  throw new StarloomError(
    'usage',
    `${name} is no ${kind} when the config is loaded again. Make the config give the same assets each time.`,
  );
}

export const JOBS: {
  readonly [Kind in JobKind]: (resources: CodeResources, job: Job<Kind>) => Promise<Jobs[Kind]['result']>;
} = {
  async build(resources, { asset, key, inputs: texts, directories }) {
    const inputs = new Map([...texts].map(([alias, text]) => [alias, sql.raw(text)]));
    const { rows: _, ...written } = await writeRows(resources, {
      table: assetOf(resources, asset, 'table'),
      key,
      inputs,
      directories,
    });
    return written;
  },

  async write(resources, { asset, key, rows, context, file: described, claim }) {
    const sink = assetOf(resources, asset, 'sink');
    const { name } = sink.from;
    const withLocal = ({ path, ...file }: NonNullable<typeof described>) => ({ ...file, local: async () => path });
    const inputs = new Map([[name, sql.raw(rows)]]);
    return withUserCode(resources, { asset: sink, key, inputs }, async (own) => {
      const given = [
        relationNamed(name, sink.from),
        { ...own, ...context, file: described && withLocal(described) },
      ] as const;
      const table = sink[SINK_TABLE];
      if (table) return table.write(...given, claim);
      await sink.write(...given);
      return null;
    });
  },

  async pull(resources, { asset, since, extent, position }) {
    const { directory, log, signal } = resources;
    const source = assetOf(resources, asset, 'source');
    const paths = { json: join(directory, 'pulled.jsonl'), csv: join(directory, 'pulled.csv') };
    const keysPath = join(directory, 'keys.csv');
    const written: never[] = [];
    let database: DatabaseAnswer | null = null;
    const request: DatabaseRequest = {
      source,
      extent,
      position,
      paths: { ...paths, keys: keysPath },
      answer(given) {
        database = given;
        return written;
      },
    };
    try {
      const records = await source.pull?.({
        since,
        http: createHttp(log, signal),
        log,
        signal,
        [PULLED_FILE]: request,
      });
      const own = Object.values(paths).find(existsSync);
      if (own && records === written) return { path: own, keysPath, database };
      if (own)
        throw new StarloomError(
          'usage',
          `The \`pull\` of ${asset} must return what fromPostgres gave it, as it is. To filter or add rows, give that a \`query\`.`,
        );
      if (!isRows(records))
        throw new StarloomError('usage', `The \`pull\` of ${asset} must return a list of records, or yield them.`);
      await pipe(pulledLines(source, records), createWriteStream(paths.json), { signal });
      return { path: paths.json, keysPath, database: null };
    } catch (error) {
      throw signal.aborted ? error : withPlace(error);
    }
  },
};
