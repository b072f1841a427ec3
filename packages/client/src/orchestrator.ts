import type { PlanPreview, RunRecord, Selection, Trigger } from '@starloom/core';

import type { Schedules } from './schedules/schedules.ts';

export interface LaunchSettings {
  readonly trigger: Trigger;
  /** Who asks. Here and in every other request, it is the system's user unless given. */
  readonly by?: string | undefined;
  /** Launches that share one start a single run, so a request can safely be sent twice. */
  readonly requestId?: string | undefined;
}

export interface Health {
  readonly temporal: boolean;
  /** Live workers on the task queue. */
  readonly workers: number;
}

/** What the command line and the web app ask of Temporal. A wrong request throws a usage error; an unreachable server, a transient one. */
export interface Orchestrator {
  readonly schedules: Schedules;
  launch(selection: Selection, settings: LaunchSettings): Promise<RunRecord>;
  /** Starts the workflow of a run that `queueRun` has recorded. */
  start(run: RunRecord): Promise<void>;
  retry(runId: string, settings: LaunchSettings): Promise<RunRecord>;
  cancel(runId: string, by?: string): Promise<void>;
  /** Asks a worker for the plan, which also brings the catalog's partition states up to date. */
  preview(selection: Selection): Promise<PlanPreview>;
  /** Resolves once the run has ended, however it did. */
  wait(runId: string): Promise<RunRecord>;
  /** Closes the catalog's active runs that were terminated, lost or left behind by a dead command. */
  reconcile(): Promise<void>;
  /** Why the run's workflow cannot go on, if it cannot. One that no worker can mend is ended, and its run fails. */
  checkWorkflow(runId: string): Promise<string | null>;
  health(): Promise<Health>;
  /** Asks only the catalog, so it is cheap enough to poll. */
  hasWorker(): Promise<boolean>;
  close(): Promise<void>;
}
