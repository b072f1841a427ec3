import { Survey } from '../planning/survey.ts';
import type { Workspace } from '../workspace.ts';

const MAX_KEPT = 8;

/** The surveys of the runs that this worker has lately served. Losing one costs only another listing. */
export class RunSurveys {
  private readonly byRun = new Map<string, Survey>();

  constructor(private first: Survey | undefined) {}

  of(runId: string, workspace: Workspace): Survey {
    const survey = this.byRun.get(runId) ?? this.first ?? new Survey(workspace);
    this.first = undefined;
    this.byRun.delete(runId);
    this.byRun.set(runId, survey);
    const [oldest] = this.byRun.keys();
    if (this.byRun.size > MAX_KEPT && oldest !== undefined) this.byRun.delete(oldest);
    return survey;
  }

  forget(runId: string): void {
    this.byRun.delete(runId);
  }
}
