import type { Selection } from '../plan/selection.ts';
import type { Project } from './project.ts';

export const TICK_WORKFLOW = 'tick';

/** Stored in Temporal's schedules: a field may be added, never changed or removed. */
export interface TickRequest {
  readonly schedule: string;
  readonly selection: Selection;
  readonly project?: Project | undefined;
}

export interface TickDecisionRequest extends TickRequest {
  /** The id that the run will have, if one is started. */
  readonly workflowId: string;
}

export interface TickResult {
  /** `held`: all that is left to do failed before, and nothing has changed since. */
  readonly outcome: 'started' | 'idle' | 'held';
  readonly note: string;
}
