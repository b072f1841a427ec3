export type { Asset, AssetKind } from './assets/asset.ts';
export { type Check, check, type RowCountLimits, type Severity } from './assets/checks.ts';
export { decimal, list, struct } from './assets/column-shapes.ts';
export {
  bigint,
  boolean,
  Column,
  type Columns,
  date,
  double,
  int,
  json,
  listColumns,
  type NamedColumn,
  newColumn,
  text,
  timestamp,
} from './assets/columns.ts';
export type { BuildContext, Database, Http, Logger, PageOptions, Row, StepContext } from './assets/context.ts';
export {
  type KeyedSource,
  livePath,
  replacedCopies,
  rotatedOutPath,
  uncompressedPath,
  withFileRank,
} from './assets/copies.ts';
export { FILE_SETTING_NAMES, type FileFormat, type FileSettings, fileSettingFaults } from './assets/file-settings.ts';
export {
  distinctShapes,
  exportWaitsFor,
  hiveFolderOf,
  hiveRecordOf,
  hiveShapeOf,
  isExported,
  shapeClash,
  shapesOf,
} from './assets/hive-export.ts';
export {
  ASSETS_FOLDER,
  assetFolder,
  encodePathValue,
  HIVE_FILE,
  hivePath,
  partitionFolder,
  partitionOfHiveFile,
  partitionPath,
  STATE_FOLDER,
  tablePathValues,
} from './assets/layout.ts';
export type { TypedName } from './assets/learned-columns.ts';
export {
  haveSameColumns,
  newestColumns,
  plannedColumn,
  spellColumns,
  withLearnedColumns,
} from './assets/learned-columns.ts';
export type { Option } from './assets/options.ts';
export { type OptionValue, option } from './assets/options.ts';
export {
  type Model,
  PROVIDER,
  type Provided,
  type Provider,
  type ProviderContext,
  provider,
} from './assets/provider.ts';
export type { DatabaseAnswer, DatabaseRequest, PullExtent } from './assets/pull.ts';
export {
  BUILT_IN_PULL,
  DELETED_PATH,
  IS_DELETION,
  PULL_KEY,
  PULL_PATH,
  PULLED_AT,
  PULLED_CSV,
  PULLED_FILE,
  type PullContext,
} from './assets/pull.ts';
export { versionTimeOf } from './assets/scd2.ts';
export type { AssetSettings } from './assets/settings.ts';
export { type PartitionFile, type Sink, type SinkContext, sink, tableSink } from './assets/sink.ts';
export {
  assertMayWrite,
  claimOf,
  commentWith,
  type FoundTable,
  holdsOwnRows,
  markIn,
  SINK_TABLE,
  type TableClaim,
  type TableWrite,
} from './assets/sink-table.ts';
export { isPulled, pullKeyOf, type RejectRule, type Source, source } from './assets/source.ts';
export type { BuildRelations, Input, InputRelations, Inputs, TableSettings, View } from './assets/table.ts';
export { functionOf, input, previous, type Readable, type Table, table } from './assets/table.ts';
export { columnTypeOf } from './column-types/column-type-of.ts';
export type { CursorValue } from './column-types/data-type.ts';
export { type Cast, CONTENT_VERSION_ALGORITHM, castValue, givenType } from './column-types/data-type.ts';
export { exactNumber, parseJsonValue, toJsonText } from './column-types/json-values.ts';
export { givenPart, plainPart } from './column-types/nested.ts';
export { isNaNInNumbers, NAN_REMARK } from './column-types/not-a-number.ts';
export { BadValue, ROUNDED } from './column-types/raw/bad-value.ts';
export type { CountUnit } from './column-types/raw/count-units.ts';
export { unwrapExtended } from './column-types/raw/extended-json.ts';
export { membersOf, partsOf, RESPELLED_NUMBER, rawValueOf, unquote } from './column-types/raw/json-parts.ts';
export { currencyOf, markShownBy } from './column-types/raw/numbers.ts';
export {
  type DayOrder,
  type DecimalMark,
  JSON_NOTATION,
  type Notation,
  presentText,
  type RawReader,
  type RawValue,
  type SqlCell,
  type SqlReading,
} from './column-types/raw/reader.ts';
export { dayOrderShownBy, ROUND_MICROS } from './column-types/raw/times.ts';
export {
  asText,
  type ColumnType,
  dataType,
  duckdbType,
  fromPublished,
  isColumnType,
  rawness,
  readerOf,
  stagedType,
  toPublished,
  typeChosenFor,
  typePublishedAs,
  typeStoredAs,
} from './column-types/registry.ts';
export { parseTypeName, structName, type TypeTree } from './column-types/type-name.ts';
export { decodeText } from './common/decode-text.ts';
export {
  type ErrorType,
  errorCode,
  isCatalogOutage,
  isStarloomError,
  messageOf,
  StarloomError,
} from './common/errors.ts';
export { formatMetric } from './common/format-metric.ts';
export { digest } from './common/hash.ts';
export { allEnded, groupBy, inGroups, mapInGroups } from './common/in-groups.ts';
export { getOrCreate, remembered } from './common/remember.ts';
export { closestName } from './common/spelling.ts';
export type { Definitions } from './common/sql.ts';
export { isoTime, isSql, type Sql, type SqlValue, sql, withDefinitions } from './common/sql.ts';
export {
  compareKeys,
  compareText,
  firstAndMore,
  formatCount,
  looseName,
  plural,
  shortened,
  shown,
} from './common/text.ts';
export { whenAborted } from './common/when-aborted.ts';
export { DAY_MS } from './common/zones.ts';
export type { Config } from './config/config.ts';
export { temporalCronExpressions } from './config/cron.ts';
export { type Operations, operationsOf, type Receiver } from './config/operations.ts';
export { proxyFor } from './config/proxy.ts';
export type { PublishedLake, PublishedPartition, ScriptExport } from './config/script-export.ts';
export { connectByFirst, sslAttempts } from './config/ssl-mode.ts';
export { type BuiltinCheck, builtinChecks } from './graph/builtin-checks.ts';
export type { EarlierForm } from './graph/definition.ts';
export { definitionError } from './graph/definition-error.ts';
export { describeAssets } from './graph/describe.ts';
export { awaitedTables } from './graph/describe-views.ts';
export type { NamedInput } from './graph/edges.ts';
export {
  columnsOf,
  type ForeignKey,
  foreignKeysOf,
  hasFunction,
  hasStart,
  inputsOf,
  keyColumnsOf,
  leadingInputsOf,
  partitionsOf,
  restsOnLearnedColumns,
  schemeOfAsset,
  shapeOf,
  sliceGrainOf,
  upstreamOf,
  valuesOfPeriod,
} from './graph/edges.ts';
export { describeInputs, describePrevious, recallCheck } from './graph/holds.ts';
export { LISTING_KEY, listingKeyOf, listingStepId } from './graph/listing-step.ts';
export { loadPipeline, UNNAMED_PIPELINE } from './graph/load-pipeline.ts';
export { describeLayoutChange, isInOldLayout, oldPartitions, showsOldLayout, visible } from './graph/old-layout.ts';
export type { ResolvedOptions } from './graph/options.ts';
export { declaredOptions, optionTexts, optionValues, rejectLimitsOf } from './graph/options.ts';
export { parsePartitionFilter } from './graph/partition-filter.ts';
export type { Pipeline } from './graph/pipeline.ts';
export type { LearnedColumns } from './graph/project-code.ts';
export { CODE_DIGEST_PREFIX, type FunctionHost, type ProjectCode } from './graph/project-code.ts';
export {
  NO_READS,
  type QueryReads,
  readsOf,
  type Token,
  tokensOf,
  withoutFinalSemicolon,
} from './graph/query-reads.ts';
export { assetsByAlias, directoryStandIn, inputRelations, relationNamed, renderQuery } from './graph/render.ts';
export { resolveScope, type Scope, withKnownKeys } from './graph/scope.ts';
export type { Slicing } from './graph/slicing.ts';
export { findsOwnPartitions, isSplit, isWrittenForOnePartition, slicedInputsOf } from './graph/table-modes.ts';
export { validateAsset, validateView } from './graph/validate.ts';
export { type Erasure, erasureSchema } from './manifests/erasure.ts';
export type { IngestReport, StagedColumn } from './manifests/ingest.ts';
export type { DatabasePosition, Position } from './manifests/manifest.ts';
export {
  dataFilesOf,
  type HiveFile,
  type HiveRecord,
  hiveFileSchema,
  hiveRecordSchema,
  type Manifest,
  type ManifestOf,
  manifestSchema,
  type Owner,
  ofKind,
  ownerSchema,
  type RawFile,
  rowFilesOf,
  type SinkWriter,
  type Slice,
  type Slices,
  type StoredFile,
  type WatchedFiles,
} from './manifests/manifest.ts';
export { daily } from './partitions/daily.ts';
export { foundKeyOf, foundValueOf, MAX_FOUND_KEYS, MAX_KEY_BYTES, NEW_KEYS } from './partitions/found-keys.ts';
export { GRAINS, parsePeriod } from './partitions/grains.ts';
export { hourly } from './partitions/hourly.ts';
export { keyed } from './partitions/keyed.ts';
export { monthly } from './partitions/monthly.ts';
export type { Grain, PartitionInfo, Partitions } from './partitions/partitions.ts';
export { partitionOfPath, UNDATED } from './partitions/path-date.ts';
export type { Periods } from './partitions/periods.ts';
export type { PartitionLayout, PartitionScheme, PathValues, Reach, Window } from './partitions/scheme.ts';
export { partitionInfo, schemeOf } from './partitions/scheme-of.ts';
export { keySlicer, type Slicer } from './partitions/slicers.ts';
export { contains, extentOf, overlaps, type Span } from './partitions/span.ts';
export type { RunActivities } from './protocol/activities.ts';
export type { Delay } from './protocol/delay.ts';
export {
  type AssetPolicy,
  type BatchOutcome,
  type BatchRequest,
  type ClosedRun,
  type CloseRunRequest,
  DEFAULT_TASK_QUEUE,
  MATERIALIZE_WORKFLOW,
  type OpenedRun,
  type OpenRunRequest,
  type PlanRequest,
  PREVIEW_WORKFLOW,
  PRIVATE_QUEUE_PREFIX,
  RAW_BYTES_A_BATCH,
  type RunRef,
  type ScheduledStep,
  SEARCH_ATTRIBUTES,
  type StepFailure,
  type StepOrder,
  type StepPage,
  type StepRequest,
  type StepResult,
  stepTaskQueue,
  WORKER_LOST,
} from './protocol/messages.ts';
export type { PlanPreview, PreviewStep } from './protocol/preview.ts';
export { type ExpectedProject, isProject, type Project } from './protocol/project.ts';
export type { ScheduleActivities } from './protocol/tick.ts';
export { TICK_WORKFLOW, type TickDecisionRequest, type TickRequest } from './protocol/tick.ts';
export {
  type AssetDescription,
  type Deployment,
  isWorkerRecent,
  RENEW_WORKER_EVERY_MS,
  selectable,
  upstreamNames,
  type WorkerRecord,
} from './records/deployment.ts';
export {
  type AssetWarnings,
  type CurrentState,
  groupWarnings,
  PARTITION_STATES,
  type PartitionState,
  type PartitionStatus,
  type WarningGroup,
} from './records/partition.ts';
export {
  ASSET_STATES,
  type AssetState,
  describeEmptiness,
  describeLateness,
  type LiveState,
  PROBLEM_KINDS,
  type ProblemKind,
  problemsOf,
  statesOf,
} from './records/problems.ts';
export type {
  AssetProfile,
  Cell,
  ColumnOrigin,
  ColumnRef,
  ColumnStep,
  ColumnUse,
  QueryAnswer,
  QueryTable,
  RejectedRecord,
  RejectsPage,
  ResultColumn,
  ResultRows,
  RowDifference,
  RowPreview,
} from './records/query.ts';
export {
  ACTIVE_RUN_STATUSES,
  type ActionRecord,
  type AttemptRecord,
  type CheckResult,
  type Failure,
  isActive,
  type LogEntry,
  PRUNED,
  RUN_STATUSES,
  type RunRecord,
  type RunStatus,
  STEP_STATUSES,
  type StepRecord,
  type StepStatus,
  TRIGGERS,
  type Traffic,
  type Trigger,
} from './records/run.ts';
export type { SavedQuery } from './records/saved-query.ts';
export {
  describeTiming,
  type ScheduleDescription,
  type ScheduleStatus,
  type TickRecord,
  type TickResult,
} from './records/schedule.ts';
export { type Labels, labelsOf, type Selectable, selectAssets } from './records/select-assets.ts';
export { parseSelection, type Selection, selectionSchema } from './records/selection.ts';
export { keyMatcher, type PartitionRef, parseStepId, stepId } from './records/step-id.ts';
export type {
  AssetCard,
  AssetSummary,
  BrokenRun,
  Calendar,
  CalendarCell,
  CheckReport,
  CheckTally,
  FailedPartition,
  FolderTotals,
  IngestTotals,
  Paged,
  PartitionDetail,
  Problem,
  RunDetail,
  RunTotals,
  StateCounts,
  StepDetail,
  StepGroup,
  StepTimeline,
  Version,
  VersionEntry,
} from './records/views.ts';
