import type { Selection } from '../records/selection.ts';
import type { Project } from './project.ts';

export const TICK_WORKFLOW = 'tick';

/** Stored in Temporal's schedules: a field may be added, never changed or removed. */
export interface TickRequest {
  readonly schedule: string;
  readonly selection: Selection;
  readonly project?: Project | undefined;
  /** Set for a schedule that ticks when it is called: how long a tick waits for the rest of a burst. */
  readonly gatherMs?: number | undefined;
  /** The schedules to call when the tick's run succeeds. */
  readonly followers?: readonly string[] | undefined;
}

/** These need Temporal's client, which the engine does not have. */
export interface ScheduleActivities {
  callSchedule(request: { readonly schedule: string }): Promise<void>;
}

export interface TickDecisionRequest extends TickRequest {
  /** The id that the run will have, if one is started. */
  readonly workflowId: string;
  /** Set for a schedule that ticks when it is called: when this tick was asked for. It may have waited since. */
  readonly calledAt?: number | undefined;
}
