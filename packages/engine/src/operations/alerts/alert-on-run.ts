import type { Catalog, RunAlert } from '@starloom/catalog';
import { isMended, ownersOf, ownersOfRun } from '@starloom/catalog/views';
import { type AssetDescription, type Operations, parseStepId, type RunRecord, stepId } from '@starloom/core';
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
  if (
    steps.length === 0 &&
    failedRun &&
    ((failedRun.finishedAt ?? 0) > run.createdAt || !(await isMended(catalog, failedRun)))
  )
    return null;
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
  const broken = (await catalog.foreignKeys.broken()).flatMap(({ asset, partitions }) =>
    partitions.map(({ partition }) => stepId({ asset, partition })),
  );
  const failing = new Set([...(await catalog.partitions.failed()).map(stepId), ...broken]);
  const assets = (await catalog.deployment.current())?.assets ?? [];
  const tell = async (notice: Notice) => {
    const names = notice.steps.map((id) => parseStepId(id).asset);
    const isOfWholeRun = notice.event === 'failed' && names.length === 0;
    const owners = isOfWholeRun ? await ownersOfRun(catalog, run, assets) : ownersOf(assets, names);
    const alert = { ...notice, pipeline, runId, owners, failing: failing.size };
    return Promise.all(
      recipients.map(
        (one, index) => one.receiver.events.includes(notice.event) && sendRunAlert(one, alert, delays[index] ?? null),
      ),
    );
  };
  async function announce(notice: Notice | null): Promise<void> {
    if (notice === null) return;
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

  if (run.status === 'failed') {
    const notice = await endingNotice(catalog, run, 'failed');
    if (!(await isRepeat(catalog, run, notice.steps, assets))) await announce(notice);
  } else {
    if (operations.receivers.some(({ events }) => events.includes('succeeded')))
      await tell(await endingNotice(catalog, run, 'succeeded'));
    await announce(await recoveryNotice(catalog, run, failing));
  }
  // A broken foreign key fails no step, and is announced once.
  const announced = new Set((await catalog.incident.current())?.steps);
  const steps = [...new Set(broken)].filter((id) => !announced.has(id));
  if (steps.length > 0) await announce({ event: 'failed', failedRunId: runId, steps });
}
