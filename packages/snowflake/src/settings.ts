import { StarloomError, type Table } from '@starloom/core';
import { storedName } from './quote.ts';

/** Each setting has a variable that overrides it, such as `SNOWFLAKE_STAGE_SCHEMA`. Secrets have only variables. */
export interface SnowflakeOptions {
  /** The tables to load, by their names in Snowflake. These are also the names of the sinks. */
  readonly tables: Readonly<Record<string, Table>>;
  /** Without an account there are no sinks. */
  readonly account?: string;
  readonly user?: string;
  readonly role?: string;
  readonly warehouse?: string;
  /** It must exist. */
  readonly database?: string;
  /** Default `PUBLIC`. */
  readonly schema?: string;
  /** Holds the stage and the file format. By default, `schema`. */
  readonly stageSchema?: string;
  /** Needed for a lake on S3. */
  readonly storageIntegration?: string;
  /** Create the tables without Fail-safe storage. */
  readonly transient?: boolean;
  /** Default true. Snowflake records foreign keys and does not enforce them. */
  readonly foreignKeys?: boolean;
  /** In place of the account's usual address. */
  readonly accessUrl?: string;
}

export type Environment = Readonly<Record<string, string | undefined>>;

function readFlag(env: Environment, variable: string): boolean | undefined {
  const text = env[variable]?.trim().toLowerCase();
  if (!text) return undefined;
  if (['true', '1', 'false', '0'].includes(text)) return text === 'true' || text === '1';
  throw new StarloomError('usage', `${variable} cannot be "${env[variable]}". Give true or false.`);
}

/** Names of objects come back as Snowflake stores them. */
export function resolveSettings(options: SnowflakeOptions, env: Environment) {
  const text = (variable: string, option: string | undefined) => env[variable]?.trim() || option || undefined;
  const name = (variable: string, option: string | undefined) => {
    const given = text(variable, option);
    return given === undefined ? undefined : storedName(given);
  };
  const database = name('SNOWFLAKE_DATABASE', options.database);
  const stageSchema = name('SNOWFLAKE_STAGE_SCHEMA', options.stageSchema);
  // With neither, as in a script, the session's own schema is meant. Creating the stage's schema would change which that is.
  const schema = name('SNOWFLAKE_SCHEMA', options.schema) ?? ((database ?? stageSchema) && 'PUBLIC');
  return {
    account: text('SNOWFLAKE_ACCOUNT', options.account),
    user: text('SNOWFLAKE_USER', options.user),
    role: text('SNOWFLAKE_ROLE', options.role),
    warehouse: text('SNOWFLAKE_WAREHOUSE', options.warehouse),
    accessUrl: text('SNOWFLAKE_ACCESS_URL', options.accessUrl),
    database,
    schema,
    stageSchema: stageSchema ?? schema,
    storageIntegration: name('SNOWFLAKE_STORAGE_INTEGRATION', options.storageIntegration),
    transient: readFlag(env, 'SNOWFLAKE_TRANSIENT') ?? options.transient ?? false,
    foreignKeys: readFlag(env, 'SNOWFLAKE_FOREIGN_KEYS') ?? options.foreignKeys ?? true,
  };
}

export type Settings = Readonly<ReturnType<typeof resolveSettings>>;

export function required(value: string | undefined, variable: string, why = 'to load into Snowflake'): string {
  if (value !== undefined) return value;
  throw new StarloomError('usage', `Set ${variable} ${why}.`);
}
