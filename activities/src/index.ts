// Temporal's activities: thin wrappers over the engine.
import type { RunActivities } from '@starloom/core';
import type { Runner } from '@starloom/engine';
import { asActivity, type Timing } from './as-activity.ts';

export function createActivities(runner: Runner, timing: Timing): RunActivities {
  return {
    openRun: asActivity(timing, runner.openRun),
    planRun: asActivity(timing, runner.planRun),
    buildPartition: asActivity(timing, runner.buildPartition, (request) => request.earlierAttempts ?? 0),
    buildBatch: asActivity(timing, runner.buildBatch, (request) => request.earlierAttempts ?? 0),
    recordFailures: asActivity(timing, runner.recordFailures),
    recordPause: asActivity(timing, runner.recordPause),
    closeRun: asActivity(timing, runner.closeRun),
    previewPlan: asActivity(timing, runner.previewPlan),
    decideTick: asActivity(timing, runner.decideTick),
    sendAlerts: asActivity(timing, runner.sendAlerts),
  };
}
