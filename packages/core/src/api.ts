// The public API: everything that `import … from 'starloom'` offers.

export { artifact } from './assets/artifact.ts';
export type { Asset } from './assets/asset.ts';
export { type Check, check } from './assets/checks.ts';
export { decimal, list, struct } from './assets/column-shapes.ts';
export {
  bigint,
  boolean,
  bytes,
  type Column,
  date,
  double,
  int,
  interval,
  json,
  type PlainRowOf,
  type RowOf,
  text,
  time,
  timestamp,
  uuid,
} from './assets/columns.ts';
export type { BuildContext, Database, Http, Relation, StepContext } from './assets/context.ts';
export { models } from './assets/models.ts';
export { type Option, option } from './assets/options.ts';
export type { Pull, PullContext } from './assets/pull.ts';
export { scd2 } from './assets/scd2.ts';
export { type Sink, type SinkContext, sink } from './assets/sink.ts';
export { type Source, source } from './assets/source.ts';
export { type ColumnsOf, type Inputs, input, previous, type Table, table, type View } from './assets/table.ts';
export { view } from './assets/view.ts';
export type { JsonValue } from './column-types/json-values.ts';
export { StarloomError } from './common/errors.ts';
export { type Sql, sql } from './common/sql.ts';
export type { Alert } from './config/alert.ts';
export { type Config, defineConfig } from './config/config.ts';
export type { Schedule } from './config/schedule.ts';
export { daily } from './partitions/daily.ts';
export { hourly } from './partitions/hourly.ts';
export { keyed } from './partitions/keyed.ts';
export { monthly } from './partitions/monthly.ts';
export { weekly } from './partitions/weekly.ts';
export type { SavedQuery } from './records/saved-query.ts';
