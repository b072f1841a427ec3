import { type ScriptExport, type Sink, tableSink } from '@starloom/core';
import { storedName } from './quote.ts';
import { writeScript } from './script.ts';
import { resolveSettings, type SnowflakeOptions } from './settings.ts';
import { resolveTargets } from './targets.ts';

/** List it in a config's `exports`, and its sinks in `assets`. */
export interface Snowflake extends ScriptExport {
  /** One for each table, or none while no account is set. */
  readonly sinks: readonly Sink[];
}

/** Keeps copies of tables in Snowflake. */
export function snowflake(options: SnowflakeOptions): Snowflake {
  const env = { ...process.env };
  const settings = resolveSettings(options, env);
  const targets = resolveTargets(options.tables, settings);
  const sinks = targets.map((target) => {
    const destination = `snowflake://${[settings.account, settings.database, settings.schema, storedName(target.name)].join('/')}`;
    return tableSink(
      {
        name: target.name,
        description: `${target.table.name}, loaded into Snowflake.`,
        from: target.table,
        destination,
        // A DELETE locks the whole table, so a second partition would only wait.
        concurrency: 1,
      },
      {
        identity: destination,
        // It takes a sign-in, and resumes the warehouse.
        isCheapToInspect: false,
        inspect: async (signal) => (await import('./load.ts')).inspectTable(settings, env, target, signal),
        write: async (_, context, claim) =>
          (await import('./load.ts')).loadPartition(settings, env, target, context, claim),
      },
    );
  });
  return {
    name: 'snowflake',
    sinks: settings.account === undefined ? [] : sinks,
    script: (lake) => writeScript(settings, targets, lake),
  };
}
