import * as api from '@starloom/core/api';
import * as dbt from '@starloom/dbt';
import type * as Testing from '@starloom/engine/testing';
import * as postgres from '@starloom/postgres';
import { python } from '@starloom/python';
import * as snowflake from '@starloom/snowflake';
import { createJiti } from 'jiti';
import { locateMistake } from './locate-mistake.ts';
import { readSource, sources, stampOf } from './sources.ts';

function noting<Args extends unknown[], Made extends api.Asset | api.View>(declare: (...args: Args) => Made) {
  return (...args: Args): Made => {
    const asset = declare(...args);
    sources.declarations.set(String(asset.name), new Error().stack ?? '');
    sources.declared.add(asset);
    return asset;
  };
}

/** Loaded on first use: it needs most of the engine, and few configs import it. */
const testing: typeof Testing = {
  testAsset: async (table, given) => (await import('@starloom/engine/testing')).testAsset(table, given),
};

/** Users' code gets the API of the command that runs it, whatever is installed beside it. */
const PACKAGE = {
  starloom: {
    ...api,
    source: noting(api.source),
    table: noting(api.table),
    view: noting(api.view),
    sink: noting(api.sink),
    scd2: noting(api.scd2),
    artifact: noting(api.artifact),
  },
  'starloom/dbt': dbt,
  'starloom/postgres': postgres,
  'starloom/python': { python: noting(python) },
  'starloom/snowflake': snowflake,
  'starloom/testing': testing,
};

/** Evaluates a file and the TypeScript that it imports, afresh each time, and gives its default export. `texts` stand in for the files at their paths. */
export async function importSource(file: string, texts: Readonly<Record<string, string>> = {}): Promise<unknown> {
  sources.stamps = new Map([[file, stampOf(file)]]);
  sources.declarations.clear();
  sources.texts.clear();
  // Jiti reads every file as UTF-8, so a second one compiles, and caches, the text as it is decoded here.
  const compiler = createJiti(file);
  const loader = createJiti(file, {
    fsCache: false,
    moduleCache: false,
    virtualModules: PACKAGE,
    transform(options) {
      if (options.filename === undefined) return { code: compiler.transform(options) };
      const source = texts[options.filename] ?? readSource(options.filename);
      sources.texts.set(options.filename, source);
      return { code: compiler.transform({ ...options, source }) };
    },
  });
  return loader.import(file, { default: true }).catch((error) => Promise.reject(locateMistake(error, file)));
}
