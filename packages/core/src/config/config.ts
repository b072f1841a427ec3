import type { Asset } from '../assets/asset.ts';
import type { OptionValue } from '../assets/options.ts';
import type { Provider } from '../assets/provider.ts';
import type { View } from '../assets/table.ts';
import type { SavedQuery } from '../records/saved-query.ts';
import type { Alert } from './alert.ts';
import type { Schedule } from './schedule.ts';
import type { ScriptExport } from './script-export.ts';

/** The default export of `starloom.config.ts`. Flags and `STARLOOM_*` variables override its settings. */
export interface Config {
  readonly name?: string;
  /** What these assets are made from, or refer to, is included without being listed. */
  readonly assets: readonly (Asset | View | Provider)[];
  /** A folder, relative to the config file, or an `s3://` URI. */
  readonly input?: string;
  readonly output?: string;
  readonly options?: Readonly<Record<string, OptionValue>>;
  readonly queries?: readonly SavedQuery[];
  /** Scripts for `starloom export`, such as the one that `snowflake()` gives. */
  readonly exports?: readonly ScriptExport[];
  readonly schedules?: readonly Schedule[];
  /** Temporal's task queue; `starloom` by default. Projects that share a namespace need one each. */
  readonly taskQueue?: string;
  /** Webhooks to tell when a run fails, data is late, or either is mended. */
  readonly alerts?: readonly Alert[];
  /** Where people reach the web UI, for the links in alerts. */
  readonly webUrl?: string;
  /** How long a run keeps its steps and logs. The default is 90. */
  readonly retentionDays?: number;
  /** How long the lake keeps a version that has been replaced. The default is 7. */
  readonly keepVersionsDays?: number;
  /** `false` leaves the tables as Delta tables only, and removes their Hive folders. */
  readonly hive?: boolean;
}

export function defineConfig(config: Config): Config {
  return config;
}
