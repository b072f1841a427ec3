import type { Catalog, RunAlert } from '@starloom/catalog';
import { type AssetDescription, type Operations, parseStepId, type RunRecord, stepId } from '@starloom/core';
import { ownersOf } from './owners.ts';
import { sendRunAlert, sendUnsent } from './send-run-alert.ts';

type Notice = Pick<RunAlert, 'event' | 'failedRunId' | 'steps'>;

/** As often as a schedule tries any other failure again. */
const REMIND_AFTER_MS = 20 * 3_600_000;

/** A schedule tries a step that runs a function at every tick, and each try is not worth an alert. */
async function isRepeat(
  catalog: Catalog,
  run: RunRecord,
  steps: readonly string[],
  assets: readonly AssetDescription[],
) {
  const incident = run.schedule === null || steps.length === 0 ? null : await catalog.incident.current();
  if (!incident || incident.isUnheard || !steps.every((id) => incident.steps.includes(id))) return false;
  const names = new Set(steps.map((id) => parseStepId(id).asset));
  const hasFunction = ({ kind, sql, pull }: AssetDescription) =>
    kind === 'source' ? pull !== undefined : sql === null;
  const announcedAt = (await catalog.runs.get(incident.runId))?.createdAt ?? 0;
  return (
    assets.some((asset) => names.has(asset.name) && hasFunction(asset)) && run.createdAt - announcedAt < REMIND_AFTER_MS
  );
}

async function endingNotice(catalog: Catalog, run: RunRecord, event: 'failed' | 'succeeded'): Promise<Notice> {
  const steps = (await catalog.steps.list(run.id)).filter(({ status }) => status === event).map(stepId);
  return { event, failedRunId: run.id, steps };
}

/** A run that succeeds beside a failure, without mending it, is no recovery. */
async function recoveryNotice(catalog: Catalog, run: RunRecord, failing: ReadonlySet<string>): Promise<Notice | null> {
  const incident = await catalog.incident.current();
  if (!incident) return null;
  const steps = incident.steps.filter((id) => !failing.has(id));
  if (steps.length === 0 && incident.steps.length > 0) return null;
  const failedRun = await catalog.runs.get(incident.runId);
  if (steps.length === 0 && (failedRun?.finishedAt ?? 0) > run.createdAt) return null;
  return { event: 'recovered', failedRunId: incident.runId, steps };
}

/** Tells the receivers if the run failed, succeeded or mended a failure. One that cannot be told leaves a warning in the run's log. */
export async function alertOnRun(
  catalog: Catalog,
  operations: Operations,
  pipeline: string,
  runId: string,
): Promise<void> {
  const recipients = operations.receivers.map((receiver) => ({ catalog, receiver, webUrl: operations.webUrl }));
  const delays = await Promise.all(recipients.map(sendUnsent));
  const run = await catalog.runs.get(runId);
  if (!run || (run.status !== 'failed' && run.status !== 'succeeded')) return;
  const failing = new Set((await catalog.partitions.failed()).map(stepId));
  const assets = (await catalog.deployment.current())?.assets ?? [];
  const tell = (notice: Notice) => {
    const names = notice.steps.map((id) => parseStepId(id).asset);
    const alert = { ...notice, pipeline, runId, owners: ownersOf(assets, names), failing: failing.size };
    return Promise.all(
      recipients.map(
        (one, index) => one.receiver.events.includes(notice.event) && sendRunAlert(one, alert, delays[index] ?? null),
      ),
    );
  };

  if (run.status === 'succeeded' && operations.receivers.some(({ events }) => events.includes('succeeded'))) {
    await tell(await endingNotice(catalog, run, 'succeeded'));
  }
  const notice =
    run.status === 'failed' ? await endingNotice(catalog, run, 'failed') : await recoveryNotice(catalog, run, failing);
  if (!notice || (notice.event === 'failed' && (await isRepeat(catalog, run, notice.steps, assets)))) return;
  const taken = await tell(notice);

  // Written last: after a crash in between, an alert is repeated rather than lost.
  await catalog.incident.change((incident) => {
    if (notice.event === 'failed')
      return {
        runId,
        steps: [...new Set([...(incident?.steps ?? []), ...notice.steps])],
        isUnheard: !taken.includes(true),
      };
    const mended = new Set(notice.steps);
    const steps = incident?.steps.filter((id) => !mended.has(id)) ?? [];
    return incident && steps.length > 0 ? { ...incident, steps } : null;
  });
}
