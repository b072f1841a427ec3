import type { TickResult } from '../records/schedule.ts';
import type {
  BatchOutcome,
  BatchRequest,
  ClosedRun,
  CloseRunRequest,
  OpenedRun,
  OpenRunRequest,
  PlanRequest,
  StepPage,
  StepRequest,
  StepResult,
} from './messages.ts';
import type { PlanPreview } from './preview.ts';
import type { ExpectedProject } from './project.ts';
import type { TickDecisionRequest } from './tick.ts';

/** The activities behind a run. Each may be repeated without harm. */
export interface RunActivities {
  openRun(request: OpenRunRequest): Promise<OpenedRun>;
  planRun(request: PlanRequest): Promise<StepPage>;
  buildPartition(request: StepRequest): Promise<StepResult>;
  /** An outcome for each step, in the same order. */
  buildBatch(request: BatchRequest): Promise<BatchOutcome[]>;
  /** For the failures that do not fit in the next plan's request, or in the closing one. */
  recordFailures(request: Pick<CloseRunRequest, 'runId' | 'failures'>): Promise<void>;
  recordPause(request: { readonly runId: string; readonly paused: boolean }): Promise<void>;
  closeRun(request: CloseRunRequest): Promise<ClosedRun>;
  previewPlan(request: {
    readonly selection: unknown;
    readonly project?: ExpectedProject | undefined;
  }): Promise<PlanPreview>;
  decideTick(request: TickDecisionRequest): Promise<TickResult>;
  sendAlerts(request: { readonly runId: string }): Promise<void>;
}
