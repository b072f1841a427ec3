import type { Catalog } from '@starloom/catalog';
import { RENEW_WORKER_EVERY_MS, StarloomError, type StepRequest, WORKER_LOST } from '@starloom/core';

/**
 * Temporal hears nothing from a step whose worker has died, nor from any step while it is down itself. The catalog tells
 * the two apart: by the time that Temporal gives up, a dead worker has missed its renewal.
 */
export async function checkWorkerSurvived(catalog: Catalog, request: StepRequest): Promise<void> {
  const last = await catalog.steps.lastAttempt(request.runId, request);
  if (last?.status !== 'running') return;
  const worker = (await catalog.deployment.workers()).find(({ id }) => id === last.worker);
  if (worker && Date.now() - worker.seenAt < RENEW_WORKER_EVERY_MS * 1.5) return;
  throw new StarloomError('transient', WORKER_LOST);
}
