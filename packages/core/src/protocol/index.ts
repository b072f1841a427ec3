// What workflows may import: nothing here loads a library or a Node module.
export type { Failure } from '../records/run.ts';
export type { TickResult } from '../records/schedule.ts';
export { stepId } from '../records/step-id.ts';
export type { RunActivities } from './activities.ts';
export type { Delay } from './delay.ts';
export {
  type AssetPolicy,
  type BatchOutcome,
  type BatchRequest,
  type ClosedRun,
  MATERIALIZE_WORKFLOW,
  type OpenedRun,
  type Progress,
  type RunRef,
  type RunResult,
  SEARCH_ATTRIBUTES,
  type StepFailure,
  type StepOrder,
  type StepPage,
  type StepRequest,
  type StepResult,
  stepTaskQueue,
  WORKER_LOST,
} from './messages.ts';
export type { PlanPreview } from './preview.ts';
export type { ExpectedProject } from './project.ts';
export type { ScheduleActivities, TickRequest } from './tick.ts';
