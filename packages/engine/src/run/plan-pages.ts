// Hands a long plan to the workflow a page at a time, so that planning takes time in step with the work.
import type { Catalog } from '@starloom/catalog';
import { type StepRecord, stepId } from '@starloom/core';
import { firstPage, MOST_STEPS_A_PAGE, type Page, type PlanStep, type ReadySteps } from '@starloom/planner';
import { withEarlierAttempts } from './reopen-steps.ts';

export class PlanPages {
  /** The steps that are not known to have ended. Empty once every step has been on a page. */
  private left: readonly PlanStep[];
  /** The failed steps, and those that wait for one. Only a new plan can say whether the latter are blocked. */
  private readonly held = new Set<PlanStep>();
  private readonly plan: Omit<ReadySteps, 'steps'>;

  constructor({ steps, ...plan }: ReadySteps) {
    this.left = steps;
    this.plan = plan;
  }

  /** `recorded` has at least the steps of this page. */
  page(recorded: readonly StepRecord[]): Page {
    const page = firstPage({ ...this.plan, steps: this.left });
    if (page.steps.length === this.left.length) this.left = [];
    return withEarlierAttempts(page, recorded);
  }

  /** Null if it is time for a new plan: there is no further page, or a source is staged whose rows decide what follows. */
  async nextPage(catalog: Catalog, runId: string): Promise<Page | null> {
    const { left, held } = this;
    const open: PlanStep[] = [];
    const recorded: StepRecord[] = [];
    let seen = 0;
    for (; open.length < MOST_STEPS_A_PAGE && seen < left.length; seen += MOST_STEPS_A_PAGE) {
      const some = left.slice(seen, seen + MOST_STEPS_A_PAGE);
      const refs = some.map(({ node }) => ({ asset: node.asset.name, partition: node.partition }));
      const found = new Map((await catalog.steps.find(runId, refs)).map((record) => [stepId(record), record]));
      for (const step of some) {
        const record = found.get(step.node.id);
        if (record?.status === 'succeeded' || record?.status === 'skipped') continue;
        const isOpen = record?.status === 'queued' || record?.status === 'running';
        if (isOpen && !step.after.some((other) => held.has(other))) {
          open.push(step);
          recorded.push(record);
        } else held.add(step);
      }
    }
    this.left = [...open, ...left.slice(seen)];

    const unbuilt = new Set(this.left.map(({ node }) => node.asset.name));
    if (open.length === 0 || [...this.plan.awaited].some((asset) => !unbuilt.has(asset))) return null;
    // Another worker may have made a later plan, so only a new one can say that the run is done.
    return { ...this.page(recorded), more: true };
  }
}
