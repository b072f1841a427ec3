// Temporal's activities: thin wrappers over the engine.
import type { RunActivities } from '@starloom/core';
import { createRunner, type WorkerContext } from '@starloom/engine';
import { asActivity } from './as-activity.ts';

export { HEARTBEAT_EVERY_MS } from './as-activity.ts';

export function createActivities(worker: WorkerContext): RunActivities {
  const runner = createRunner(worker);
  return {
    openRun: asActivity(runner.openRun),
    planRun: asActivity(runner.planRun),
    buildPartition: asActivity(runner.buildPartition),
    recordPause: asActivity(runner.recordPause),
    closeRun: asActivity(runner.closeRun),
    previewPlan: asActivity(runner.previewPlan),
    decideTick: asActivity(runner.decideTick),
    sendAlerts: asActivity(runner.sendAlerts),
  };
}
