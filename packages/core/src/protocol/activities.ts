import type {
  ClosedRun,
  CloseRunRequest,
  OpenedRun,
  OpenRunRequest,
  PlanRequest,
  StepBatch,
  StepRequest,
  StepResult,
} from './messages.ts';
import type { PlanPreview } from './preview.ts';
import type { ExpectedProject } from './project.ts';
import type { TickDecisionRequest, TickResult } from './tick.ts';

/** The activities behind a run. Each may be repeated without harm. */
export interface RunActivities {
  openRun(request: OpenRunRequest): Promise<OpenedRun>;
  planRun(request: PlanRequest): Promise<StepBatch>;
  buildPartition(request: StepRequest): Promise<StepResult>;
  recordPause(request: { readonly runId: string; readonly paused: boolean }): Promise<void>;
  closeRun(request: CloseRunRequest): Promise<ClosedRun>;
  previewPlan(request: {
    readonly selection: unknown;
    readonly project?: ExpectedProject | undefined;
  }): Promise<PlanPreview>;
  decideTick(request: TickDecisionRequest): Promise<TickResult>;
  sendAlerts(request: { readonly runId: string }): Promise<void>;
}
