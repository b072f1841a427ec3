import type {
  AttemptRecord,
  CheckResult,
  CurrentState,
  Deployment,
  Failure,
  HiveFile,
  LogEntry,
  Manifest,
  PartitionRef,
  PartitionStatus,
  RunRecord,
  RunStatus,
  StepFailure,
  StepRecord,
  WorkerRecord,
} from '@starloom/core';
import type { Kysely } from 'kysely';
import type { ActionStore } from './stores/actions.ts';
import type { ForeignKeyStore } from './stores/foreign-keys.ts';
import type { IncidentStore } from './stores/incident.ts';
import type { ProblemStore } from './stores/problems.ts';
import type { ScheduleStore } from './stores/schedules.ts';
import type { SessionStore } from './stores/sessions.ts';
import type { UnsentAlertStore } from './stores/unsent-alerts.ts';
import type { Tables } from './tables.ts';

// Activities are retried, so every write here may be repeated without harm.

export type NewRun = Omit<
  RunRecord,
  'finishedAt' | 'error' | 'stepCounts' | 'rowsWritten' | 'launchedBy' | 'cancelledBy'
> &
  Partial<Pick<RunRecord, 'launchedBy'>>;

export interface PlannedStep extends PartitionRef {
  readonly status: 'queued' | 'blocked';
  readonly reason: string;
}

export interface RunStore {
  /** Adds the run. If it exists and is still `queued`, takes over the given status, selection and execution id. */
  open(run: NewRun): Promise<RunRecord>;
  get(id: string): Promise<RunRecord | null>;
  /** Newest first. */
  recent(limit: number): Promise<RunRecord[]>;
  active(): Promise<RunRecord[]>;
  /** The runs that retry this one directly. */
  retriesOf(id: string): Promise<RunRecord[]>;
  /** The latest runs that have this status, newest first. */
  withStatus(status: RunStatus, limit: number): Promise<RunRecord[]>;
  /** Does nothing to a run that has ended. */
  setPaused(id: string, paused: boolean): Promise<void>;
  /** The first to ask stays on record. */
  setCancelledBy(id: string, by: string): Promise<void>;
  /** Ends an active run; its queued and running steps and attempts become `cancelled`. An ended run stays as it is. */
  close(id: string, status: RunStatus, error: Failure | null): Promise<RunRecord>;
}

type HiveFiles = readonly Pick<HiveFile, 'key' | 'rows' | 'bytes'>[];

/** What the lake has of a partition. `hiveFiles` is empty until that version is exported. */
export interface LakeVersion extends Pick<Manifest, 'partition' | 'version' | 'restoredTo' | 'ingest'> {
  readonly hiveFiles: HiveFiles;
}

export interface AttemptOutcome extends Pick<StepRecord, 'rows' | 'bytes' | 'metrics' | 'ingest' | 'traffic'> {
  readonly attempt: AttemptRecord;
  /** True when a failed attempt will be followed by another: the step then stays `running`. */
  readonly willRetry: boolean;
  readonly reused?: boolean;
  readonly checks: readonly CheckResult[];
  readonly logs: readonly LogEntry[];
  /** What a successful attempt published: it becomes a materialization, and the partition `fresh`. Null if it removed the partition. */
  readonly published: {
    readonly version: string;
    readonly builtAt: number;
    readonly hiveFiles: HiveFiles;
    /** Of the whole partition, where that is more than the step read. */
    readonly ingest?: StepRecord['ingest'];
    /** The version was there already, and only its Hive files are new. */
    readonly exportOnly?: boolean;
  } | null;
  /** The asset's other partitions that it published, which have no step of their own. */
  readonly companions?: readonly (Pick<PartitionRef, 'partition'> &
    Pick<AttemptOutcome, 'rows' | 'bytes' | 'metrics' | 'checks' | 'published'>)[];
}

export interface StepStore {
  /** Makes these the run's steps that have yet to start: new ones are added, and queued or blocked ones not listed are dropped. */
  plan(runId: string, steps: readonly PlannedStep[]): Promise<void>;
  /** In the order planned. */
  list(runId: string): Promise<StepRecord[]>;
  /** Those of these steps that the run has. */
  find(runId: string, steps: readonly PartitionRef[]): Promise<StepRecord[]>;
  /**
   * Records running attempts of one run, or their next phase. Each step becomes `running`; its earlier attempts that
   * are still running become `failed`.
   */
  progress(...attempts: AttemptRecord[]): Promise<void>;
  /**
   * One transaction, for steps of one run. A final failure makes the partition `failed`, and `skipped` makes it `fresh`.
   * A step on a branch changes no partition. An attempt that a later one has overtaken, or whose run has ended, changes only its own record and the logs.
   */
  finish(...outcomes: AttemptOutcome[]): Promise<void>;
  /** Forgets running attempts that have changed nothing. Their steps are `queued` again. */
  withdraw(...attempts: AttemptRecord[]): Promise<void>;
  /** Fails steps, and their partitions, that could not record it themselves. Ended steps stay as they are. */
  fail(runId: string, failures: readonly StepFailure[]): Promise<void>;
  /** Makes steps of an active run `queued` again. Their attempts stay. */
  reopen(runId: string, steps: readonly PartitionRef[]): Promise<void>;
  /** The steps of earlier runs that this run's failed partitions blocked, and that had not been built when it began. */
  blockedEarlier(run: RunRecord): Promise<PartitionRef[]>;
  /** The failure of a step that has had to wait for a service, and has yet to end. */
  outage(runId: string): Promise<Failure | null>;
  lastAttempt(runId: string, step: PartitionRef): Promise<Pick<AttemptRecord, 'worker' | 'status'> | null>;
}

export interface PartitionStore {
  /**
   * Makes these the partitions of the given assets, writing only the rows that differ.
   * A partition that a step has written since `listedAt` is left alone.
   * `versions`, by asset, give the folders and the ingest report that this catalog did not get from a step.
   */
  sync(
    assets: readonly string[],
    statuses: readonly PartitionStatus[],
    listedAt: number,
    versions?: ReadonlyMap<string, readonly LakeVersion[]>,
  ): Promise<void>;
  /** By asset. Those that are not named stay as they are. */
  saveCurrentStates(currentStates: ReadonlyMap<string, CurrentState>): Promise<void>;
  currentStates(): Promise<Map<string, CurrentState>>;
  /** The partitions whose last build failed, each with its error's message as the reason. */
  failed(): Promise<PartitionStatus[]>;
}

export interface LogStore {
  append(entries: readonly LogEntry[]): Promise<void>;
  /** A run's warnings, oldest first. */
  warnings(runId: string, limit: number): Promise<LogEntry[]>;
  /** The warnings about an asset, in any run that is still kept. */
  warningsOf(asset: string): Promise<LogEntry[]>;
}

export interface DeploymentStore {
  /** Forgets the partitions of assets that are gone, and all of them if the output is another. */
  save(deployment: Deployment): Promise<void>;
  current(): Promise<Deployment | null>;
  renewWorker(worker: WorkerRecord): Promise<void>;
  removeWorker(id: string): Promise<void>;
  workers(): Promise<WorkerRecord[]>;
}

/** History and the last known state of each partition. What is fresh is decided by the lake, never by this. */
export interface Catalog {
  /** For reading. The stores do all writing, which keeps the totals in `runs` and `asset_summaries` true. */
  readonly db: Kysely<Tables>;
  readonly runs: RunStore;
  readonly steps: StepStore;
  readonly partitions: PartitionStore;
  readonly logs: LogStore;
  readonly deployment: DeploymentStore;
  readonly schedules: ScheduleStore;
  readonly actions: ActionStore;
  readonly sessions: SessionStore;
  readonly incident: IncidentStore;
  readonly unsentAlerts: UnsentAlertStore;
  readonly problems: ProblemStore;
  readonly foreignKeys: ForeignKeyStore;
  /**
   * Removes the steps, attempts, logs and superseded check results of runs that ended before then, and says of how many.
   * Runs, materializations and partitions stay, as does all of a run whose failure is still unmended.
   */
  prune(endedBefore: number, signal?: AbortSignal): Promise<number>;
  /** Removes what could quote a row, but for these assets and this run: log lines, checks' samples and errors' messages. */
  forgetValues(spared: readonly string[], exceptRunId: string): Promise<void>;
  /** Takes an asset's other partition keys out of its history. `forgetValues` then wipes them from the files. */
  forgetKeys(asset: string, keptKeys: readonly string[]): Promise<void>;
  /** Call it before running a pipeline's code, which would drop SQLite's locks by reading its files. Lasts until `close`. */
  protectLocks(): Promise<void>;
  close(): Promise<void>;
}
